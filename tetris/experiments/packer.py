"""Pickles the user's own code by value, as it is in memory, and only installed packages by name.

cloudpickle alone would send a function of an imported module by name, and a worker would import that module afresh.
Where a copy would behave differently from its original, this raises `PicklingError`.
"""

import dis
import functools
import importlib.util
import io
import itertools
import os
import random
import re
import sys
from collections.abc import Iterable, Iterator, MappingView
from contextlib import ExitStack
from enum import EnumType
from pickle import PicklingError
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numba
import numpy as np
from numba.core.serialize import ReduceMixin

from .._support.plugins import is_installed, place_of

_KERNELS = object()  # is loaded as a dictionary of the parcel's compiled functions
_BOOKKEEPING = ("__builtins__", "__cached__", "__loader__", "__spec__", "__warningregistry__")
# What code finds through these cannot be known before it runs.
_BLIND_BUILTINS = {"globals", "eval", "exec"}
_BLIND = {"__import__", "import_module", "__subclasses__", "environ", "getenv", "argv", "load"}
_READING = re.compile(r"open|read|readlines?|(read|load)_\w+|loadtxt|loadmat|genfromtxt|fromfile")  # of a data file


class Packer(cloudpickle.Pickler):
    """A function takes the globals that it names. A module that is itself referred to, or imported, goes whole."""

    def __init__(self, functions: tuple[Any, ...]) -> None:
        super().__init__(stream := io.BytesIO())
        self._stream, self._undo, self._count = stream, ExitStack(), itertools.count()
        self._queue: list[Any] = [functions]
        self._homes = {str(getattr(getattr(f, "func", f), "__module__", "")).partition(".")[0] for f in functions}
        self._shells: dict[int, _Call] = {}
        self._sets: dict[int, tuple[int, object]] = {}
        self._arrays: dict[int, np.ndarray] = {}
        self.imported: set[str] = set()
        self.cells: list[str] = []
        self.reading: list[str] = []  # signs that the code reads a file, whose content is not in the copy

    def pack(self) -> bytes:
        """Pickles in a row: the functions, what they need besides, and last a list of the copied modules."""
        with self._undo:
            for item in self._queue:  # which grows as they are dumped
                self.dump(item)
            current = {id(getattr(module, "__dict__", None)) for module in list(sys.modules.values())}
            self.dump([shell for space, shell in self._shells.items() if space in current])
        return self._stream.getvalue()

    def is_own(self, module: str) -> bool:
        """Whether a module is not installed, or belongs to the package of one of the functions."""
        package = module.partition(".")[0]
        if package in ("tetris", ""):
            return False
        return not is_installed(package) or (package in self._homes and package not in sys.stdlib_module_names)

    def persistent_id(self, thing: Any) -> Any:
        """Keeps out what differs from run to run: a notebook cell's file name, and the order of a set of strings."""
        if thing is _KERNELS:
            return ()
        if type(thing) is str and thing in self.cells:
            return self.cells.index(thing)
        if type(thing) is str and (named := re.fullmatch(r"([A-Za-z_][\w.]*?)(\.py)?:[A-Za-z_][\w.]*", thing)):
            self._take_plugin(named[1])
        if type(thing) in (set, frozenset) and all(type(item) is str for item in thing):
            return self._sets.setdefault(id(thing), (len(self._sets), thing))[0], type(thing), sorted(thing)
        return None

    def reducer_override(self, thing: Any) -> Any:
        self._refuse_aliases(thing)
        for module, name in [(random, "_inst"), (np.random.mtrand, "_rand")]:
            if thing is getattr(module, name):  # a global generator must remain the one that `seed` reaches
                return getattr, (module, name)
        if isinstance(thing, ModuleType):
            return self._module(thing)
        if isinstance(thing, functools.cached_property):  # it holds a lock
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        if isinstance(thing, functools._lru_cache_wrapper) and self.is_own(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters()), vars(thing)
        if isinstance(thing, ReduceMixin):  # numba would use a pickler of its own, which sends modules by name
            return self._kernel(thing)
        if isinstance(thing, FunctionType) and self.is_own(thing.__globals__.get("__name__", "")):
            self._follow(thing)
        if isinstance(thing, FunctionType | type) and self.is_own(thing.__module__ or ""):
            self._by_value(thing.__module__)
            self._keep_in_place(thing)
        reduced = super().reducer_override(thing)
        if isinstance(thing, type) and reduced is not NotImplemented and len(reduced[1]) > 2:
            # With its random id, loading a class would overwrite the original in place of making a copy.
            return reduced[0], (*reduced[1][:-2], None, None), *reduced[2:]
        return reduced

    def _refuse_aliases(self, thing: Any) -> None:
        """Two views of the same data would be copied apart."""
        if isinstance(thing, dict) and getattr(thing, "__dict__", None) is thing:
            raise PicklingError(f"a {type(thing).__name__} is its own __dict__")
        if isinstance(thing, MappingView):
            raise PicklingError(f"it holds a {type(thing).__name__}, which follows its dictionary")
        if isinstance(thing, np.ndarray):
            other = self._arrays.setdefault(id(thing if thing.base is None else thing.base), thing)
            if other is not thing and thing.flags.writeable and np.shares_memory(other, thing):
                raise PicklingError("one array is a view of another")

    def _module(self, module: ModuleType) -> Any:
        if not self.is_own(module.__name__):
            self.imported.add(module.__name__)
            return NotImplemented
        self._by_value(module.__name__)
        members = {name: value for name, value in vars(module).items() if name not in _BOOKKEEPING}
        if "__path__" in members:  # that of a folder without __init__.py is a cache
            members["__path__"] = list(module.__path__)
        return _filled, (self._shell(vars(module)), {}), members

    def _kernel(self, kernel: Any) -> Any:
        if not self.is_own(kernel.__module__):
            return kernel.__qualname__
        if not hasattr(kernel, "py_func"):
            raise PicklingError(f"{kernel.__name__} is compiled, and not by numba.jit")
        signatures = None if kernel._can_compile else kernel.signatures
        options = kernel.targetoptions | {"locals": kernel.locals}
        return _compiled, (_KERNELS, next(self._count), kernel.py_func, signatures, options)

    def _by_value(self, name: str) -> None:
        if name in sys.modules and name not in cloudpickle.list_registry_pickle_by_value():
            if str(vars(module := sys.modules[name]).get("__file__")).endswith((".so", ".pyd")):
                raise PicklingError(f"{name} is a compiled module")
            cloudpickle.register_pickle_by_value(module)
            self._undo.callback(cloudpickle.unregister_pickle_by_value, module)

    def _shell(self, space: dict[str, Any]) -> "_Call":
        """A new module for these globals. As in the original, its attributes are its functions' globals."""
        if id(space) not in self._shells:
            shell = _Call(ModuleType, (space["__name__"],), {"__package__": space.get("__package__")})
            self._shells[id(space)], self.globals_ref[id(space)] = shell, _Call(vars, (shell,))
        return self._shells[id(space)]

    def _take(self, space: dict[str, Any], names: Iterable[str]) -> None:
        """Give the copy of a module these of its globals, besides those that cloudpickle sees."""
        members = {name: space[name] for name in sorted(names) if name in space}
        self._queue.append(_Call(_filled, (self._shell(space), members)))

    def _keep_in_place(self, thing: Any) -> None:
        """A function or class stays under its name, where pickle looks for it, and its annotations keep theirs."""
        space, name = getattr(sys.modules.get(thing.__module__), "__dict__", {}), thing.__name__
        if space.get(name) is thing:
            hints = " ".join(hint for hint in vars(thing).get("__annotations__", {}).values() if isinstance(hint, str))
            self._take(space, [name, *re.findall(r"\w+", hints)])
        members: Iterable[Any] = thing if isinstance(thing, EnumType) else ()
        self._queue += [_Call(_filled, (member, vars(member))) for member in members]

    def _follow(self, function: FunctionType) -> None:
        """Take along what a function imports in its body, and refuse one that finds things only as it runs."""
        space, steps = function.__globals__, list(_steps(function.__code__))
        if not os.path.exists(file := function.__code__.co_filename):
            self.cells.append(file)
        words = {step.argval for step in steps if step.opcode in dis.hasname}
        free = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        if (blind := free & _BLIND_BUILTINS | words & _BLIND) or {"sys", "modules"} <= words:
            raise PicklingError(f"{function.__qualname__} uses {min(blind, default='sys.modules')}")
        self.reading += [f"{function.__qualname__} uses {word}" for word in sorted(words) if _READING.fullmatch(word)]
        texts = " ".join(step.argval for step in steps if step.opname == "LOAD_CONST" and isinstance(step.argval, str))
        self._take(space, free - {"__name__"} | set(re.findall(r"@(\w+)", texts)))  # pandas' queries name them so
        for level, names, step in zip(steps, steps[1:], steps[2:]):
            if step.opname == "IMPORT_NAME":
                name = importlib.util.resolve_name("." * level.argval + step.argval, space.get("__package__"))
                self._import(name, names.argval or ())

    def _import(self, name: str, names: tuple[str, ...]) -> None:
        parts = name.split(".")
        if self.is_own(name) and (name in sys.modules or place_of(parts[0])):
            __import__(name, fromlist=names)
            self._queue += [sys.modules[".".join(parts[: n + 1])] for n in range(len(parts))]
        else:
            self.imported.add(name)

    def _take_plugin(self, module: str) -> None:
        """A string such as "mine:go" may be meant for `solve`. It may also be just a string, so nothing is imported."""
        package = module.partition(".")[0]
        if module in sys.modules:
            self._import(module, ())
        elif self.is_own(package) and (place_of(package) or os.path.exists(f"{package}.py")):
            raise PicklingError(f"it names the module {module}, which has not been imported")


class _Call:
    """Is loaded as the result of a call, given as pickle's ``__reduce__`` gives it."""

    def __init__(self, *reduced: Any) -> None:
        self.reduced = reduced

    def __reduce__(self) -> tuple[Any, ...]:
        return self.reduced


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    """The instructions of a function and of those inside it."""
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _steps(constant)


# The functions below run when a parcel is opened.


def _filled(owner: Any, members: dict[str, Any]) -> Any:
    vars(owner).update(members)
    return owner


def _cached(function: FunctionType, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _compiled(kernels: dict[int, Any], number: int, function: FunctionType, signatures: Any, options: Any) -> Any:
    if number not in kernels:
        kernels[number] = numba.jit(signatures, **options)(function)
    return kernels[number]
