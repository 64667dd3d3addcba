"""Hashes of the code that makes a result, the library's and the user's, so that no stale result is served."""

import dis
import functools
import hashlib
import importlib
import importlib.metadata
import logging
import re
import sys
import sysconfig
import types
from enum import Enum
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from .._support.source import SOURCES

_JUDGING = [f"companion/{name}.py" for name in ("claims", "figures", "ladder", "program", "verdicts")]
_ONLY_READ_RESULTS = ("plots/", "cli/", "companion/display/", "experiments/statistics.py", *_JUDGING)
_INSTALLED = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})


def digest(*parts: object) -> str:
    """A hash of plain values."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


@functools.cache
def library() -> str:
    """The hash of this package's source, and of the versions of the libraries that compute with it."""
    versions = [importlib.metadata.version(name) for name in ("numpy", "scipy", "networkx", "numba", "highspy")]
    return digest([text for name, text in SOURCES.items() if not name.startswith(_ONLY_READ_RESULTS)], versions)


class Fingerprint:
    """The hash, `value`, of a user's function and all that it refers to; None if some of that cannot be hashed.

    It covers the running code, its defaults, closures and globals, and the files of the user's `modules` that
    it reaches. Other installed packages count by their version. Data that the function reads is not seen.
    """

    def __init__(self, function: object) -> None:
        self.modules: dict[str, types.ModuleType] = {}
        self._seen: dict[int, tuple[int, object]] = {}
        self._home = str(getattr(getattr(function, "func", function), "__module__", "")).partition(".")[0]
        try:
            self.value: str | None = digest(self._describe(function))
        except (TypeError, ValueError, OSError, RecursionError):
            self.value = None

    def _describe(self, thing: Any) -> object:
        if isinstance(thing, np.ndarray):
            return thing.shape, self._describe(thing.tolist())
        if isinstance(thing, str | bytes | int | float | complex | range | np.generic | Enum | PurePath | None):
            return repr(thing)
        if thing is ... or isinstance(thing, logging.Logger | re.Pattern | types.GenericAlias | types.UnionType):
            return repr(getattr(thing, "pattern", thing))
        if isinstance(thing, list | tuple):
            return type(thing).__name__, [self._describe(item) for item in thing]
        if isinstance(thing, set | frozenset):
            return sorted(repr(self._describe(item)) for item in thing)
        if isinstance(thing, dict | types.MappingProxyType):
            return [self._describe(item) for item in thing.items()]
        if id(thing) in self._seen:
            return "again", self._seen[id(thing)][0]
        self._seen[id(thing)] = len(self._seen), thing
        return self._describe_code(thing)

    def _describe_code(self, thing: Any) -> object:
        if isinstance(thing, types.CodeType):
            layout = thing.co_varnames, thing.co_argcount, thing.co_kwonlyargcount, thing.co_exceptiontable
            return thing.co_code, thing.co_names, layout, self._describe(thing.co_consts)
        if isinstance(thing, functools.partial):
            return self._describe((thing.func, thing.args, thing.keywords))
        if isinstance(thing, types.MethodType):
            return self._describe((thing.__func__, thing.__self__))
        if isinstance(thing, property):
            return self._describe(thing.fget)
        if isinstance(thing, types.ModuleType):
            if not self._is_users(thing.__name__):
                return thing.__name__, self._version(thing.__name__)
            return self._source(thing.__name__), self._describe(_members(thing))
        if isinstance(thing, types.FunctionType) and (
            self._is_users(thing.__globals__.get("__name__", "")) or "<locals>" in thing.__code__.co_qualname
        ):
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            parts = (thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, _referred(thing, thing.__code__))
            return self._source(thing.__module__), self._describe(parts)
        if isinstance(thing, type) and self._is_users(thing.__module__):
            return self._source(thing.__module__), self._describe((thing.__bases__, _members(thing)))
        if hasattr(thing, "__wrapped__") and not isinstance(thing, type | types.FunctionType):
            return self._describe(thing.__wrapped__)  # cached, compiled, static and class methods
        if name := getattr(thing, "__qualname__", None):
            module = str(getattr(thing, "__module__", ""))
            owner = getattr(thing, "__self__", None)  # as in `random.random`, whose generator has a state
            return module, name, self._version(module), self._describe(owner)
        if self._is_users(type(thing).__module__) or type(thing).__module__.startswith("tetris."):
            return self._describe((type(thing), vars(thing)))
        raise TypeError(f"cannot hash a {type(thing)}")

    def _is_users(self, module: str) -> bool:
        package, file = module.partition(".")[0], getattr(sys.modules.get(module), "__file__", None)
        if package == "tetris" or (package in sys.stdlib_module_names and (not file or file.startswith(_INSTALLED))):
            return False
        return package in ("__main__", self._home) or not (file and file.startswith(_INSTALLED))

    def _source(self, name: str) -> bytes:
        """A module's file as it is now, which is what a new worker will import."""
        file = getattr(sys.modules.get(name), "__file__", None)
        if not file or name == "__main__" or not self._is_users(name):
            return b""
        self.modules[name] = sys.modules[name]
        return hashlib.sha256(Path(file).read_bytes()).digest()

    @staticmethod
    def _version(module: str) -> str:
        package = sys.modules.get(module.partition(".")[0])
        return str(vars(package).get("__version__", "")) if package else ""


def _members(owner: object) -> dict[str, Any]:
    """What a module or class defines, without Python's own bookkeeping."""
    return {
        name: value
        for name, value in vars(owner).items()
        if isinstance(value, types.FunctionType) or not name.startswith(("__", "_abc", "@"))
    }


def _referred(function: types.FunctionType, code: types.CodeType) -> dict[str, object]:
    """The globals that `code` names and the modules that it imports, its inner functions' too."""
    found, steps = {}, list(dis.get_instructions(code))
    for n, step in enumerate(steps):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__:
            found[step.argval] = function.__globals__[step.argval]
        elif step.opname == "IMPORT_NAME":
            try:
                level, names = steps[n - 2].argval, steps[n - 1].argval
                found[f"import {step.argval}"] = __import__(step.argval, function.__globals__, None, names, level)
            except ImportError:
                found[f"import {step.argval}"] = None
        elif isinstance(step.argval, types.CodeType):
            found |= _referred(function, step.argval)
    return found
