"""The valid values of every field and option. A name has one rule, wherever in the library it stands."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ..errors import WHOLE, InputError, integer, number, one_of, short_repr
from .limits import LIMITS

Rule = Callable[[str, Any], Any]  # from a field's name and value to the plain value, or to an `InputError`
Frozen = TypeVar("Frozen")

MOST_PAIRS = 8  # the greatest `max_pairs`


def node_id(name: str, value: object) -> int | str:
    """`value` as a node's id: an integer or a string."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, WHOLE) and not isinstance(value, bool):
        return int(value)
    raise InputError(f"{name}: expected an integer or a string, got {short_repr(value)}")


def as_tuple(name: str, value: Any) -> tuple[Any, ...]:
    """Any list-like `value` as a tuple."""
    if isinstance(value, (str, dict)) or not hasattr(value, "__iter__"):
        raise InputError(f"{name}: expected a list, got {short_repr(value)}")
    return tuple(value)


def per_slot(name: str, value: object) -> int | tuple[int, ...]:
    """Units of memory: one count, or one for each slot."""
    if isinstance(value, (list, tuple, range, np.ndarray)):
        return tuple(memory_units(f"{name}[{t}]", each) for t, each in enumerate(value))
    return memory_units(name, value)


def _positive_or_infinite(name: str, value: object) -> float:
    if not isinstance(value, WHOLE) and str(value).lower() in ("inf", "infinity"):
        return math.inf
    return positive(name, value)


def _step(name: str, value: object) -> float:
    if value == 1:
        raise InputError(f"{name}: expected a number in (0, 1), got 1")
    return positive_fraction(name, value)


def _cutoff(name: str, value: object) -> int | None:
    return None if value in (None, math.inf) else integer(name, value)


fraction = partial(number, high=1)
positive = partial(number, above=True)
positive_fraction = partial(positive, high=1)
positive_integer = partial(integer, low=1)
memory_units = partial(integer, high=LIMITS["memory units at a node"])

OPTIONS: dict[str, Rule] = {  # of the schedulers and the policies
    "seed": integer,
    "omega": _step,
    "start": partial(one_of, names=["first", "any"]),
    "gap": fraction,
    "effort": partial(positive, high=1000),
    "max_pairs": partial(positive_integer, high=MOST_PAIRS),
    "runs": partial(positive_integer, high=10_000_000),
    "swaps": partial(one_of, names=["single", "run", "instant"]),
    "admit": partial(one_of, names=["any", "first"]),
    "cutoff": _cutoff,
}
FIELDS: dict[str, Rule] = {  # of the model's classes and of a setup
    **dict.fromkeys(["id", "source", "target"], node_id),
    **dict.fromkeys(["prob", "link_prob", "swap_prob", "fidelity_threshold"], fraction),
    **dict.fromkeys(["fidelity", "min_fidelity", "max_fidelity"], partial(positive_fraction, low=0.25)),
    **dict.fromkeys(["gate_fidelity", "efficiency", "b"], positive_fraction),
    **dict.fromkeys(["length_km", "loss_per_km", "loss_db_per_km", "delay_ms_per_km"], number),
    **dict.fromkeys(["slot_ms", "entangle_ms", "kappa", "alpha"], positive),
    **dict.fromkeys(["coherence_ms", "max_link_km"], _positive_or_infinite),
    **dict.fromkeys(["memory", "memory_spread", "attempts"], memory_units),
    **dict.fromkeys(["slots", "deadline"], positive_integer),
    "release": partial(positive_integer, high=LIMITS["slots"]),
    "a": partial(fraction, low=0.25),
    "request_law": partial(one_of, names=["repeated", "uniform", "borrowed"]),
    "fidelity_law": partial(one_of, names=["half-normal", "uniform"]),
}


def checked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Keywords, with those that are among `OPTIONS` checked."""
    return {name: OPTIONS[name](name, value) if name in OPTIONS else value for name, value in options.items()}


def check_fields(owner: Any, **own: Rule) -> None:
    """Check a frozen dataclass by `FIELDS` and its `own` rules. A field whose default is None may be None."""
    for name in owner.__match_args__:  # its fields; after `vars`, their values would be slower to read
        rule, value = own.get(name) or FIELDS.get(name), getattr(owner, name)
        if rule and not (value is None and getattr(type(owner), name, 0) is None):
            object.__setattr__(owner, name, rule(name, value))


def derived(original: Frozen, kind: type[Frozen] | None = None, /, **changes: Any) -> Frozen:
    """`dataclasses.replace` without the checks, for changes that are valid as they are. `kind` is a subclass."""
    copy = object.__new__(kind or type(original))
    vars(copy).update(vars(original), **changes)
    return copy
