"""A name, as a caller gives it, to the function that it stands for. Names read from a file never come here."""

import importlib
import os
import sys
from collections.abc import Callable
from functools import reduce
from typing import Any

from ..errors import InputError, one_of, shown


def built_in(kind: str, name: object, known: dict[str, str]) -> Callable[..., Any]:
    """One of the library's own functions. Its module is imported only now, which keeps start-up short."""
    module = importlib.import_module(known[one_of(kind, name, known)], "tetris")
    return getattr(module, str(name))


def own_function(kind: str, given: object) -> Callable[..., Any] | None:
    """A user's callable, given as itself or as ``module:function``. None for a plain name."""
    if callable(given):
        return given
    if not (isinstance(given, str) and ":" in given):
        return None
    module, _, attribute = given.rpartition(":")
    if not all(part.isidentifier() for part in f"{module.removesuffix('.py')}.{attribute}".split(".")):
        raise InputError(f"{kind}: expected module:function, such as mine:schedule, got {shown(given)}")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # an installed script does not look in the working folder by itself
    importlib.invalidate_caches()
    try:
        found: Any = reduce(getattr, attribute.split("."), importlib.import_module(module.removesuffix(".py")))
    except (ImportError, AttributeError, SyntaxError) as error:
        raise InputError(f"{kind}: {shown(given)} cannot be loaded: {error}") from None
    if not callable(found):
        raise InputError(f"{kind}: {shown(given)} is not a function")
    return found


def name_of(given: object) -> str:
    """What to call an algorithm or a routing method in results."""
    if isinstance(given, str):
        return given
    return getattr(given, "__name__", None) or name_of(getattr(given, "func", type(given)))
