"""One trial of a sweep: check the parameters of its point, draw its instance, and measure algorithms on it."""

import math
import traceback
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

import networkx as nx

from .._support.interrupts import plain_interrupts
from .._support.plugins import user_function
from ..algorithms.authors_baselines import BASELINES
from ..algorithms.certified import solve_quietly
from ..algorithms.fnpr import stages
from ..algorithms.options import Options
from ..errors import InputError, integer, one_of
from ..instance import NODE_EXTENSIONS, REQUEST_EXTENSIONS, Instance
from ..routing import METHODS, Router
from ..schedule import is_purified
from ..simulation import ADMISSIONS, POLICIES, SWAPS, adaptive, bound
from ..simulation.runs import MOST_RUNS, outcome_of, prepare
from ..simulation.swap_asap import checked_cutoff
from ..simulation.world import run_policy
from ..solver import Scheduler, solve
from .instances import READING, draw_instance, read_user_network, with_requests
from .rules import UNMODELLED, Rules, rules_named
from .setups import PARAMETERS, Setup, random_stream, setup_named

Algorithm = str | Scheduler  # a name in `CURVES`, or a user's function
# The expected fidelity sum and accepted requests. Then `certified` has its bound, and others 1 if a cap was reached.
Result = tuple[float, ...]
Failure = str  # why there is no result

_SOLVING = ["omega", "start", "gap", "effort", "max_pairs"]
_SIMULATING = ["runs", "swaps", "admit", "cutoff"]
KEYWORDS = ["setup", "rules", *PARAMETERS, "routing", "network", *READING, *_SOLVING, *_SIMULATING]
MAY_BE_NONE = [*(name for name in PARAMETERS if getattr(Setup, name) is None), "network", *READING, "cutoff"]

# What a sweep can measure, and the options that bear on each.
CURVES = {
    "fnpr": ["omega"],
    "flto": [],
    "nesting": ["start"],
    "linear": ["start"],
    "asap": ["start"],
    "certified": ["gap", "effort", "max_pairs"],
    "search": ["effort"],
    "ub": [],
    "policy-bound": [],
    "certified-bound": ["gap", "effort", "max_pairs"],
    **dict.fromkeys(POLICIES, ["runs"]),
    "swap-asap": _SIMULATING,
}
AT_CAP = {"policy-bound": bound.AT_CAP, "adaptive": adaptive.AT_CAP}  # a sweep says these once, not in each trial


@dataclass(frozen=True, eq=False)
class Point:
    """One point of a sweep's grid, with its parameters checked and its files read."""

    seed: int
    setup: Setup
    network: nx.Graph | None
    routing: str | Router
    rules: Rules
    options: dict[str, Any]  # of `solve` and `simulate`


def make_point(given: dict[str, Any], seed: int, networks: dict[str, nx.Graph]) -> Point:
    """The point with these `KEYWORDS`. `networks` keeps what was read, so that a sweep reads each file once."""
    options = vars(Options(**{name: given[name] for name in _SOLVING if name in given}))
    options["runs"] = integer("runs", given.get("runs", 100), 1, MOST_RUNS)
    options["swaps"] = one_of("swaps", given.get("swaps", "single"), SWAPS)
    options["admit"] = one_of("admit", given.get("admit", "any"), ADMISSIONS)
    options["cutoff"] = checked_cutoff(given.get("cutoff"))
    setup = setup_named(given["setup"], **{name: given[name] for name in PARAMETERS if name in given})

    network = graph = given.get("network")
    if network is not None:
        how_read = repr([id(network), *map(given.get, READING), setup.link_prob is None])
        if how_read not in networks:
            networks[how_read] = read_user_network(network, given)
        graph = networks[how_read]

    rules = rules_named(given["rules"])
    setup = rules.for_drawing(with_requests(setup, graph, network, given.get("encoding")))
    if rules != Rules() and (used := _extensions(setup, graph, options)):
        raise InputError(f"{', '.join(used)}: {UNMODELLED}")
    routing = given.get("routing", "greedy")
    routing = user_function("routing", routing) or one_of("routing", routing, METHODS)
    return Point(seed, setup, graph, routing, rules, options)


def _extensions(setup: Setup, graph: nx.Graph | None, options: dict[str, Any]) -> list[str]:
    """What a point uses that goes beyond the paper's model."""
    requests = () if isinstance(setup.requests, int) else map(vars, setup.requests)
    stated = [*(graph.nodes.values() if graph else ()), *requests, options]
    unused = NODE_EXTENSIONS | REQUEST_EXTENSIONS | {"max_pairs": 1}
    return [name for name, value in unused.items() if any(item.get(name, value) != value for item in stated)]


# Points that differ only in rules or options share an instance.
_draw_or_reuse = lru_cache(maxsize=1)(draw_instance)


def run_trial(point: Point, trial: int, algorithms: list[Algorithm]) -> list[Result | Failure]:
    """Each algorithm's result on one trial, or the traceback of what it raised."""
    seed = int(random_stream(point.seed, trial, "algorithm").integers(2**32))
    options = Options(seed, **{name: point.options[name] for name in _SOLVING})
    draw = draw_instance if callable(point.routing) else _draw_or_reuse  # a user's router may answer differently

    # Work that several algorithms need is done once, when the first asks for it.
    instance = cache(lambda: point.rules.apply(draw(point.setup, point.seed, trial, point.network, point.routing)))
    fnpr = cache(lambda omega: stages(instance(), replace(options, omega=omega)))
    certified = cache(lambda: solve_quietly(instance(), options))

    @plain_interrupts()  # or it would count as this trial's failure
    def measure(algorithm: Any) -> Result:
        result: Any
        if algorithm in POLICIES:
            return _simulate_quietly(instance(), algorithm, seed, point.options)
        if algorithm == "policy-bound":
            proof = bound.solve_relaxation(instance())
            return proof.bound, math.nan, float(proof.is_capped)
        if algorithm == "certified-bound":
            return certified().upper_bound or 0.0, math.nan
        if algorithm == "certified":
            result = certified()
            return result.expected_fidelity_sum, result.expected_accepted, result.upper_bound or 0.0
        if algorithm == "fnpr":
            result = fnpr(options.omega).schedule()
        elif algorithm == "ub":
            result = fnpr(Options.omega).bounds()
        elif point.rules.own_baselines and algorithm in list(BASELINES):
            result = BASELINES[algorithm](instance(), options)
        else:
            result = solve(instance(), algorithm, **vars(replace(options, max_pairs=1)))
            if point.rules != Rules() and is_purified(result):
                raise InputError(f"pairs: {UNMODELLED}")
        return result.expected_fidelity_sum, result.expected_accepted

    results: list[Result | Failure] = []
    for algorithm in algorithms:
        try:
            results.append(measure(algorithm))
        except (Exception, SystemExit):
            results.append(traceback.format_exc(limit=-3).strip())
    return results


def _simulate_quietly(instance: Instance, name: str, seed: int, options: dict[str, Any]) -> Result:
    """`simulate`, but with its warning as part of the result."""
    policy = prepare(instance, name, **{option: options[option] for option in CURVES[name] if option != "runs"})
    outcome = outcome_of(name, run_policy(policy, instance, options["runs"], seed)[0])
    return outcome.fidelity_sum, outcome.delivered, float(name == "adaptive" and adaptive.is_capped(instance))
