"""A name, as a caller gives it, to the function that it stands for. Names read from a file never come here."""

import importlib.util
import os
import sys
from collections.abc import Callable
from functools import reduce
from pathlib import Path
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


def place_of(package: str) -> Path | None:
    """The file or folder of a top-level module, which is not imported for this."""
    if module := sys.modules.get(package):
        places = [vars(module).get("__file__"), *vars(module).get("__path__", ())]
    else:
        spec = importlib.util.find_spec(package)
        places = [spec.has_location and spec.origin, *(spec.submodule_search_locations or ())] if spec else []
    return next(map(Path, filter(None, places)), None)


def is_installed(package: str) -> bool:
    """Whether a top-level module is Python's, or lies among installed packages or beside the record that pip leaves."""
    place = place_of(package)
    if package in sys.stdlib_module_names:
        return place is None or place.is_relative_to(sys.base_prefix)
    if place is None:
        return False
    usual = {"site-packages", "dist-packages"} & set(place.parts)
    return bool(usual) or any(any(folder.glob(f"{package}-*.dist-info")) for folder in place.parents[:2])
