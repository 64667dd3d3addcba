"""Finding the function of their own that a caller names. Names read from a file never come here."""

import importlib
import os
import sys
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import InputError, short_repr


def user_function(kind: str, given: object) -> Callable[..., Any] | None:
    """A user's callable, given as itself or as ``module:function``. None for a plain name."""
    if callable(given):
        return given
    if not (isinstance(given, str) and ":" in given):
        return None
    module, _, attribute = given.rpartition(":")
    if not all(part.isidentifier() for part in f"{module.removesuffix('.py')}.{attribute}".split(".")):
        raise InputError(f"{kind}: expected module:function, such as mine:schedule, got {short_repr(given)}")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # an installed script does not look in the working folder by itself
    importlib.invalidate_caches()
    try:
        found: Any = reduce(getattr, attribute.split("."), importlib.import_module(module.removesuffix(".py")))
    except (ImportError, AttributeError, SyntaxError) as error:
        raise InputError(f"{kind}: {short_repr(given)} cannot be loaded: {error}") from None
    if not callable(found):
        raise InputError(f"{kind}: {short_repr(given)} is not a function")
    return found


def name_of(given: object) -> str:
    """What to call an algorithm or a routing method in results."""
    if isinstance(given, str):
        return given
    return getattr(given, "__name__", None) or name_of(getattr(given, "func", type(given)))


def user_modules() -> list[ModuleType]:
    """The imported modules that are the user's: not ours, not Python's, and not among the installed packages."""
    standard_library = Path(os.__file__).resolve().parent
    found = []
    for name, module in list(sys.modules.items()):
        file = str(getattr(module, "__dict__", {}).get("__file__"))
        is_installed = "site-packages" in file or "dist-packages" in file or name.partition(".")[0] == "tetris"
        if is_installed or not file.endswith(".py") or module.__name__ != name:
            continue
        if not Path(file).resolve().is_relative_to(standard_library):
            found.append(module)
    return found
