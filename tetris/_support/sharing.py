"""What is different within one trial of a sweep: algorithms share their work, and leave their notes to the sweep."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from ..errors import log

Result = TypeVar("Result")
Cap = list[Any]  # a message that says where an algorithm stopped short, and then its numbers

_TRIAL: ContextVar[tuple[dict[Any, Any], list[Cap]]] = ContextVar("trial")


@contextmanager
def sharing(work: dict[Any, Any]) -> Iterator[list[Cap]]:
    """In this block `once_a_trial` keeps its results in `work`, and `at_cap` adds to the list."""
    caps: list[Cap] = []
    before = _TRIAL.set((work, caps))
    try:
        yield caps
    finally:
        _TRIAL.reset(before)


def once_a_trial(function: Callable[..., Result], instance: object, *options: object) -> Result:
    """Call a function, unless its last call in this trial was the same. Outside of a sweep nothing is kept."""
    work, _ = _TRIAL.get(({}, []))
    call = id(instance), options
    if function not in work or work[function][0] != call:
        work[function] = call, instance, function(instance, *options)  # while the instance is kept, so is its id
    return work[function][-1]


def at_cap(message: str, *numbers: float) -> None:
    """Warn that work was capped. A sweep gives one warning for all its trials."""
    if trial := _TRIAL.get(None):
        trial[1].append([message, *numbers])
    else:
        log.warning(message, *numbers)
