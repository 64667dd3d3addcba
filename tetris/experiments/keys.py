"""A sweep's points, checked and resolved, and the keys of their results in the cache."""

from dataclasses import replace
from typing import Any

import networkx as nx

from .._support.plugins import own_function
from ..algorithms.options import Options
from ..errors import integer, one_of
from ..routing import METHODS
from ..simulation import SWAPS
from ..solver import options_of
from .fingerprint import Fingerprint, digest, library
from .instances import own_network, with_requests
from .rules import Rules, rules_named
from .setups import PARAMETERS, setup_named
from .trials import CURVES, SOLVING, Trial

_OPTIONS = {**SOLVING, "runs": 100, "swaps": "single"}
_READING = ["network", "default_length_km", "encoding", "length_column", "length_unit"]
_INPUTS = {"routing": "greedy", **dict.fromkeys(_READING)}
KEYWORDS = ["setup", "rules", *PARAMETERS, *_INPUTS, *_OPTIONS]


class Keys:
    """Checks each point's parameters before any work starts, and gives its results their keys in the cache."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self._functions: dict[tuple[int, int], Fingerprint] = {}
        self._kept: list[Any] = []  # so that no other function takes the id of one
        self._networks: dict[str, nx.Graph] = {}

    def resolve(self, given: dict[str, Any]) -> tuple[dict[str, Any], Rules, dict[str, Any], str]:
        """A point's keywords for `draw`, its rules, its options, and the key of its instances."""
        given = _INPUTS | _OPTIONS | given
        options = vars(Options(**{name: given[name] for name in SOLVING}))
        options |= {"runs": integer("runs", given["runs"], 1), "swaps": one_of("swaps", given["swaps"], SWAPS)}
        setup = setup_named(given["setup"], **{name: given[name] for name in PARAMETERS if name in given})
        network = given["network"]
        if network is not None:
            if (name := repr([*map(given.get, _READING), setup.link_prob is None])) not in self._networks:
                self._networks[name] = own_network(network, given["default_length_km"], given["encoding"], given)
            network = self._networks[name]
        rules = rules_named(given["rules"])
        setup = rules.for_drawing(with_requests(setup, network, given["encoding"]))
        routing = own_function("routing", given["routing"]) or one_of("routing", given["routing"], METHODS)
        content = None if network is None else (list(network.nodes(data=True)), list(network.edges(data=True)))
        key = digest(library(), self.seed, setup, rules, content, _name(routing))
        return {"chosen": setup, "graph": network, "routing": routing}, rules, options, key

    def of(self, instance_key: str, algorithm: Any, routing: Any, options: dict[str, Any]) -> str | None:
        """The key of an algorithm's results on a point's instances; None if they must not be cached."""
        used = [options[name] for name in (CURVES[algorithm] if isinstance(algorithm, str) else options_of(algorithm))]
        own = self._fingerprint(algorithm, routing)
        if own and own.value is None:
            return None
        return digest(instance_key, _name(algorithm), own and own.value, used)

    def sealed(self, trial: Trial) -> Trial:
        """A trial with the copies of the user's functions in their place, if there are such."""
        routing = trial.parameters["routing"]
        own = self._fingerprint(next(iter(trial.algorithms.values())), routing)
        if not (own and own.parcel):
            return trial
        algorithms = {slot: _name(algorithm) for slot, algorithm in trial.algorithms.items()}
        parameters = trial.parameters | {"routing": _name(routing)}
        return replace(trial, algorithms=algorithms, parameters=parameters, parcel=own.parcel)

    def all_copied(self) -> bool:
        """Whether all the user's functions can be sent to a worker."""
        return all(found.parcel for found in self._functions.values())

    def _fingerprint(self, algorithm: Any, routing: Any) -> Fingerprint | None:
        own, router = (each if callable(each) else None for each in (algorithm, routing))
        if own is router is None:
            return None
        if (ids := (id(own), id(router))) not in self._functions:
            self._functions[ids] = Fingerprint(own, router)
            self._kept += [own, router]
        return self._functions[ids]


def _name(function: Any) -> str | None:
    """A built-in's name, or None for a function of the user's."""
    return function if isinstance(function, str) else None
