"""The library's errors and notes, and the checks on single values."""

import difflib
import logging
import math
import numbers
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

log = logging.getLogger("tetris")  # every note to the user goes here

# The plain types come first, since an abstract one is slow to test.
REAL, WHOLE = (float, int, numbers.Real), (int, numbers.Integral)


class InputError(ValueError):
    """Bad input. The message names the field and its value."""


class ScheduleError(ValueError):
    """A schedule breaks a rule of the model. The message names the request, or the node and slot."""


class SolverError(RuntimeError):
    """HiGHS failed on a linear or integer program."""


class TrialError(RuntimeError):
    """Trials of a sweep raised. The message names their parameters and seed."""

    table: object = None
    """The sweep's table, with every result that did finish."""


def short_repr(value: object) -> str:
    """A value as a message quotes it: on one line, and short."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


@contextmanager
def error_prefix(place: str) -> Iterator[None]:
    """Put `place` before the message of an input or schedule error raised inside."""
    try:
        yield
    except (InputError, ScheduleError) as error:
        raise type(error)(f"{place}{error}") from None


def number(field: str, value: Any, low: float = 0, high: float = math.inf, above: bool = False) -> float:
    """`value` as a finite float in [low, high], or in (low, high] if `above`."""
    if isinstance(value, REAL) and not isinstance(value, bool):
        real: Any = value if isinstance(value, WHOLE) else float(value)  # 1e300 would overflow numpy's float32
        if low <= real <= high and abs(real) < 1e300 and not (above and real == low):
            return float(real)
    opening, closing = "(" if above else "[", "]" if high < math.inf else ")"
    wanted = f"a number in {opening}{low:g}, {high:g}{closing}" if low > -math.inf else "a finite number"
    raise InputError(f"{field}: expected {wanted}, got {short_repr(value)}")


def integer(field: str, value: object, low: float = 0, high: float = math.inf) -> int:
    """`value` as an int in [low, high]."""
    if not isinstance(value, WHOLE) and isinstance(value, REAL) and float(value).is_integer():
        value = int(float(value))
    if isinstance(value, WHOLE) and not isinstance(value, bool):
        if int(value) > high:
            raise InputError(f"{field}: {short_repr(value)} is above the limit of {high:,}")
        if int(value) >= low:
            return int(value)
    least = f" of at least {low}" if low > -math.inf else ""
    raise InputError(f"{field}: expected a whole number{least}, got {short_repr(value)}")


def one_of(field: str, value: object, names: Collection[str]) -> str:
    """`value`, which must be among `names`."""
    if isinstance(value, str) and value in names:
        return value
    close = difflib.get_close_matches(str(value)[:80], names, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"expected one of {', '.join(names)}"
    raise InputError(f"{field}: {short_repr(value)} is not known; {hint}")
