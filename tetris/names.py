"""The one table of the names that `solve`, `route`, `simulate` and `sweep` know, and how options reach a function.

A name stands for the function of that name in its module, which is imported only when it is first needed. A
function's options are its keyword-only parameters, whether it is ours or a user's.
"""

import inspect
from collections.abc import Callable, Mapping
from functools import cache, partial
from pkgutil import resolve_name
from typing import Any

from ._support.plugins import user_function
from .errors import one_of

NAMES = {
    "scheduler": {
        "fnpr": "algorithms.fnpr",
        "flto": "algorithms.flto",
        "nesting": "algorithms.baselines",
        "linear": "algorithms.baselines",
        "asap": "algorithms.baselines",
        "certified": "beyond.certified",
        "search": "beyond.search",
    },
    "bound": {"ub": "algorithms.bound", "certified-bound": "beyond.certified", "policy-bound": "simulation.bound"},
    "policy": {
        "plan": "simulation.plan",
        "backups": "simulation.plan",
        "windows": "simulation.windows",
        "swap-asap": "simulation.swap_asap",
        "ranked-asap": "simulation.swap_asap",
        "adaptive": "simulation.adaptive",
    },
    "routing": {
        "greedy": "routing.greedy",
        "qcast": "routing.qcast",
        "reps": "routing.reps",
        "fidelity": "beyond.routing",
    },
}
POLICIES = list(NAMES["policy"])
SIMULATE = "tetris.simulation.runs:simulate"  # which runs the policies

Named = str | Callable[..., Any]  # one of `NAMES`, or a user's function


def named(field: str, given: object, *kinds: str) -> Named:
    """What a caller gave for `field`: a name of one of these `kinds`, or their own function."""
    return user_function(field, given) or one_of(field, given, [name for kind in kinds for name in NAMES[kind]])


@cache
def built_in(name: str) -> Callable[..., Any]:
    """The function that a name stands for."""
    module = next(modules[name] for modules in NAMES.values() if name in modules)
    return resolve_name(f"tetris.{module}:{name.replace('-', '_')}")


def keywords_of(function: Named) -> list[str]:
    """The options that a function takes. Those that a `partial` has bound stay as they are."""
    if isinstance(function, str):
        return list(built_in(function).__kwdefaults__ or ())
    if isinstance(function, partial):
        return [name for name in keywords_of(function.func) if name not in function.keywords]
    parameters = inspect.signature(function).parameters.values()
    return [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]


def options_for(function: Named, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the `given` keywords that a function takes."""
    return {name: given[name] for name in keywords_of(function) if name in given}


def with_options(function: Named, given: Mapping[str, Any]) -> Named:
    """A user's function with its `options_for` bound. A name stays as it is."""
    if isinstance(function, str) or not (options := options_for(function, given)):
        return function
    return partial(function, **options)
