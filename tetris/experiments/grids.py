"""From a sweep's keywords to its points, each with its parameters checked and its files read."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from numbers import Real
from typing import Any

import networkx as nx
import pandas as pd

from .._support.fields import FIELDS, OPTIONS, as_tuple, checked_options, positive_integer
from .._support.fingerprints import digest, identity
from .._support.plugins import name_of
from ..errors import InputError, log, one_of, short_repr
from ..formats.inputs import READING, read_inputs
from ..names import POLICIES, Named, keywords_of, named, with_options
from .rules import Rules, rules_named
from .setups import PARAMETERS, SETUPS, Setup, setup_named

ALWAYS = ["setup", "seed", "rules"]  # every table has these columns
FILES = ["network", *READING]
DRAWING = [*ALWAYS, *PARAMETERS, "routing", *FILES]  # what a trial's instance depends on
KEYWORDS = list(dict.fromkeys([*DRAWING, *OPTIONS]))

Columns = dict[str, Any]  # a point's entries in the table


@dataclass(frozen=True, eq=False)
class Point:
    """One point of a grid. The user's functions have their options bound."""

    setup: Setup
    seed: int
    rules: Rules
    network: nx.Graph | None
    routing: Named
    algorithms: dict[str, Named]  # by their names in the table
    options: dict[str, Any]  # those of `OPTIONS` that were given
    per_request: bool = False

    def user_functions(self) -> list[Named]:
        """The router and the schedulers that are not built in."""
        return [each for each in [self.routing, *self.algorithms.values()] if callable(each)]

    def contents(self) -> dict[str, Any]:
        """Plain values that stand for the three parameters that need not be plain."""
        graph = self.network
        network = graph and (list(graph.nodes(data=True)), list(graph.edges(data=True)))
        return {"network": network, "requests": self.setup.requests, "routing": identity(self.routing)}


@dataclass(frozen=True, eq=False)
class Choice:
    """One value of a parameter, and how the table shows it."""

    value: Any = None
    label: Any = None


class Grid:
    """The `choices` for each parameter that is given, of which those in `axes` vary."""

    def __init__(self, grid: Mapping[str, Any] | None, fixed: dict[str, Any]) -> None:
        if not isinstance(grid, Mapping | None):
            raise InputError(f"grid: expected a dictionary of lists, got {short_repr(grid)}")
        self.axes = list(grid or {})
        self.choices = {name: _choices(name, values) for name, values in (grid or {}).items()}
        for name, value in fixed.items():
            if name not in self.axes:
                self.choices[name] = _choices(name, [value])
            elif name not in ALWAYS:
                raise InputError(f"{name}: it is in the grid, and also fixed at {short_repr(value)}")

    def values(self, name: str) -> list[Any]:
        """A parameter's values, or only None if it is not given."""
        return [choice.value for choice in self._choices_of(name)]

    def points(self, algorithms: dict[str, Named]) -> dict[Point, Columns]:
        """Every combination of the choices."""
        routers = [named("routing", each or "greedy", "routing") for each in self.values("routing")]
        own = [name for each in [*algorithms.values(), *routers] if callable(each) for name in keywords_of(each)]
        for name in self.choices:
            one_of("parameter", name, [*KEYWORDS, *own])
            if name in own and name in PARAMETERS:
                log.warning("%s: it changes the instances, and also reaches your function", name)
        files, points = self._read_files(), {}
        for combination in product(*self.choices.values()):
            chosen = dict(zip(self.choices, combination))
            given = checked_options({name: choice.value for name, choice in chosen.items()})
            point = _point(given, *files[tuple(chosen.get(name, UNSET) for name in [*FILES, "requests"])], algorithms)
            varied = {name: chosen[name].label for name in self.axes}
            points[point] = varied | _fixed_columns(point, given, [name for name in given if name not in varied])
        return points

    def _choices_of(self, name: str) -> list[Choice]:
        return self.choices.get(name, [UNSET])

    def _read_files(self) -> dict[tuple[Choice, ...], tuple[nx.Graph | None, Any]]:
        """The network and the listed requests, for each way of choosing `FILES` and the requests."""
        files: dict[tuple[Choice, ...], Any] = {}
        needs_lengths = any(prob is None for prob in self.values("link_prob"))
        nodes = max(positive_integer("nodes", count or Setup.nodes) for count in self.values("nodes"))
        for how in product(*map(self._choices_of, FILES)):
            network, *options = (choice.value for choice in how)
            reading = dict(zip(READING, options))
            graph, requests = read_inputs(network, self.values("requests"), nodes, needs_lengths, reading)
            files |= {(*how, choice): (graph, read) for choice, read in zip(self._choices_of("requests"), requests)}
        return files


UNSET = Choice()


def _point(given: dict[str, Any], graph: nx.Graph | None, requests: Any, algorithms: dict[str, Named]) -> Point:
    changes = {name: requests if name == "requests" else given[name] for name in PARAMETERS if name in given}
    setup, rules = setup_named(given["setup"], **changes), rules_named(given["rules"])
    keywords = {name: value for name, value in given.items() if name != "seed"}  # each trial has its own
    routing = with_options(named("routing", given.get("routing", "greedy"), "routing"), keywords)
    # The authors' code only scores plans, so a policy needs the paper's model.
    left_out = [] if rules == Rules() else [*POLICIES, "policy-bound"]
    bound = {name: with_options(each, keywords) for name, each in algorithms.items() if each not in left_out}
    options = {name: value for name, value in keywords.items() if name in OPTIONS}
    return Point(setup, given["seed"], rules, graph, routing, bound, options)


def _fixed_columns(point: Point, given: dict[str, Any], names: list[str]) -> Columns:
    """`ALWAYS`, and those other fixed parameters that change the instance from the setup's."""
    usual, contents = vars(SETUPS[given["setup"]]) | {"routing": "greedy"}, point.contents()
    columns = {}
    for name in names:
        value = getattr(point.setup, name) if name in PARAMETERS and name in FIELDS else given[name]
        if name in ALWAYS:
            columns[name] = value
        elif name in contents and value is not None and not isinstance(value, str | Real | os.PathLike):
            # A label alone could stand for another graph, list or function in another sweep.
            label = "list" if name == "requests" else _label(value)
            columns[name] = f"{label} ({digest(contents[name])[:6]})"
        elif name in DRAWING and value != usual.get(name):
            columns[name] = value if isinstance(value, Real) else str(value)
    return columns


def _choices(name: str, given: Any) -> list[Choice]:
    """One parameter's choices. Where a label would stand for two values, each gets its place in the list."""
    values = [_reusable(value) if name == "requests" else value for value in as_tuple(name, given)]
    if not values:
        raise InputError(f"{name}: expected at least one value, got []")
    labels, choices = list(map(_label, values)), []
    for place, (value, label) in enumerate(zip(values, labels), 1):
        is_shared = label is not value and list(map(str, labels)).count(label) > 1
        choices.append(Choice(value, f"{label} ({place})" if is_shared else label))
    return choices


def _reusable(requests: Any) -> Any:
    """Requests that can be read for every network. An iterator, such as a `zip`, would be spent on the first."""
    if not isinstance(requests, Iterator | list):
        return requests
    return [tuple(item) if isinstance(item, Iterator) else item for item in requests]


def _label(value: Any) -> Any:
    """A value itself, unless it is a graph, a DataFrame or a function."""
    if isinstance(value, nx.Graph):
        return value.name or str(value)
    if isinstance(value, pd.DataFrame):
        return f"table of {len(value)}"
    return name_of(value) if callable(value) else value
