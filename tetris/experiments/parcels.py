"""A user's function as bytes, so that what is hashed is what runs, here and on every worker.

cloudpickle would send a function of an imported module by name, and a worker would import that module afresh. Here
the user's own code goes by value, as it is in memory. Only installed packages go by name.
"""

import dis
import functools
import importlib.util
import io
import itertools
import os
import pickle
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numba
from numba.core.serialize import ReduceMixin

from .._support.plugins import name_of

_BOOKKEEPING = ("__builtins__", "__cached__", "__loader__", "__spec__", "__warningregistry__")
_KERNELS = object()  # is loaded as `_kernels_of` the parcel
_SWAPPING = threading.RLock()  # a Dask worker may have several threads


class Parcel:
    """A function and all that it refers to. Each call runs a fresh copy, so no trial can affect another.

    `data` are the bytes, and `packages` the installed ones that they name. Raises whatever stops the pickling.
    """

    def __init__(self, function: Any) -> None:
        self.__name__ = name_of(function)
        home = str(getattr(getattr(function, "func", function), "__module__", "")).partition(".")[0]
        _packed(function, home)  # this imports what the function would, and that changes the modules
        self.data, packer = _packed(function, home)
        self._cells, self._modules, self._depth = packer.cells, len(packer.modules), sys.getrecursionlimit()
        named: set[str] = set()
        self._open(named)
        if left := sorted(filter(packer.is_own, named)):
            raise pickle.PicklingError(f"an object in {left[0]} can only be pickled by name")
        self.packages = sorted({name.partition(".")[0] for name in named | packer.imported})

    def __call__(self, *arguments: Any) -> Any:
        """Run a copy. Meanwhile the copies of its modules stand in for the originals, in case it imports them."""
        sys.setrecursionlimit(max(sys.getrecursionlimit(), self._depth))
        function, modules = self._open(set())
        with _SWAPPING:
            originals = {name: sys.modules[name] for name in modules if name in sys.modules}
            sys.modules.update(modules)
            try:
                return function(*arguments)
            finally:
                for name in modules:
                    sys.modules.pop(name, None)
                sys.modules.update(originals)

    def _open(self, named: set[str]) -> tuple[Any, dict[str, ModuleType]]:
        unpacker = _Unpacker(self.data, self._cells, named)
        function, *copies = (unpacker.load() for _ in range(1 + self._modules))
        return function, {module.__name__: module for module in copies}


def place_of(package: str) -> Path | None:
    """The file or folder of a top-level module, which is not imported for this."""
    if module := sys.modules.get(package):
        places = [vars(module).get("__file__"), *vars(module).get("__path__", ())]
    else:
        spec = importlib.util.find_spec(package)
        places = [spec.has_location and spec.origin, *(spec.submodule_search_locations or ())] if spec else []
    return next(map(Path, filter(None, places)), None)


def _is_installed(package: str, place: Path) -> bool:
    """Whether it lies where packages are installed, or beside the record that pip leaves elsewhere."""
    usual = {"site-packages", "dist-packages"} & set(place.parts)
    return bool(usual) or any(any(folder.glob(f"{package}-*.dist-info")) for folder in place.parents[:2])


def _packed(function: Any, home: str) -> tuple[bytes, "_Packer"]:
    """The function, followed by each module that goes whole."""
    with io.BytesIO() as stream, ExitStack() as undo:
        packer = _Packer(stream, home, undo)
        packer.dump(function)
        for module in packer.modules:  # which grows as they are dumped
            packer.dump(module)
        return stream.getvalue(), packer


class _Packer(cloudpickle.Pickler):
    """A function takes the globals that it names. A module that is itself referred to, or imported, goes whole."""

    def __init__(self, stream: io.BytesIO, home: str, undo: ExitStack) -> None:
        super().__init__(stream)
        self.home, self.undo = home, undo
        self.modules: list[ModuleType] = []
        self.imported: set[str] = set()
        self.cells: list[str] = []
        self._count = itertools.count()
        self._shells: dict[int, _Call] = {}
        self._sets: dict[int, tuple[int, object]] = {}

    def is_own(self, module: str) -> bool:
        """Whether a module is not installed, or belongs to the package of the function itself."""
        package = module.partition(".")[0]
        if package in ("tetris", ""):
            return False
        place = place_of(package)
        if package in sys.stdlib_module_names:
            return place is not None and not place.is_relative_to(sys.base_prefix)
        return package == self.home or not (place and _is_installed(package, place))

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType):
            return self._module(thing)
        if isinstance(thing, functools.cached_property):  # it holds a lock
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        if isinstance(thing, functools._lru_cache_wrapper) and self.is_own(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters()), vars(thing)
        if isinstance(thing, ReduceMixin):  # numba would use a pickler of its own, which sends modules by name
            return self._kernel(thing)
        if isinstance(thing, FunctionType | type) and self.is_own(name := thing.__module__ or ""):
            self._by_value(name)
        if isinstance(thing, FunctionType) and self.is_own(thing.__globals__.get("__name__", "")):
            self._shell(thing.__globals__)
            self._follow(thing)
        reduced = super().reducer_override(thing)
        if isinstance(thing, type) and reduced is not NotImplemented and len(reduced[1]) > 2:
            # With its random id, loading a class would overwrite the original in place of making a copy.
            return reduced[0], (*reduced[1][:-2], None, None), *reduced[2:]
        return reduced

    def persistent_id(self, thing: Any) -> Any:
        """Keeps out what differs from run to run: a notebook cell's file name, and the order of a set of strings."""
        if thing is _KERNELS:
            return "kernels"
        if type(thing) is str and thing in self.cells:
            return self.cells.index(thing)
        if type(thing) in (set, frozenset) and all(type(item) is str for item in thing):
            return self._sets.setdefault(id(thing), (len(self._sets), thing))[0], type(thing), sorted(thing)
        return None

    def _module(self, module: ModuleType) -> Any:
        if not self.is_own(module.__name__):
            self.imported.add(module.__name__)
            return NotImplemented
        self._by_value(module.__name__)
        self.modules += [module] * (module not in self.modules)
        members = {name: value for name, value in vars(module).items() if name not in _BOOKKEEPING}
        if "__path__" in members:  # that of a folder without __init__.py is a cache
            members["__path__"] = list(module.__path__)
        return _same, (self._shell(vars(module)),), members

    def _kernel(self, kernel: Any) -> Any:
        if not self.is_own(kernel.__module__):
            return kernel.__qualname__
        if not hasattr(kernel, "py_func"):
            raise pickle.PicklingError(f"{kernel.__name__} is compiled, and not by numba.jit")
        signatures = None if kernel._can_compile else kernel.signatures
        options = kernel.targetoptions | {"locals": kernel.locals}
        return _compiled, (_KERNELS, next(self._count), kernel.py_func, signatures, options)

    def _by_value(self, name: str) -> None:
        if name in sys.modules and name not in cloudpickle.list_registry_pickle_by_value():
            if str(vars(module := sys.modules[name]).get("__file__")).endswith((".so", ".pyd")):
                raise pickle.PicklingError(f"{name} is a compiled module")
            cloudpickle.register_pickle_by_value(module)
            self.undo.callback(cloudpickle.unregister_pickle_by_value, module)

    def _shell(self, space: dict[str, Any]) -> "_Call":
        """A new module for these globals. As in the original, its attributes are its functions' globals."""
        if id(space) not in self._shells:
            shell = _Call(ModuleType, (space["__name__"],), {"__package__": space.get("__package__")})
            self._shells[id(space)], self.globals_ref[id(space)] = shell, _Call(vars, (shell,))
        return self._shells[id(space)]

    def _follow(self, function: FunctionType) -> None:
        """Take along what a function imports in its body, and refuse one that finds names only as it runs."""
        if not os.path.exists(file := function.__code__.co_filename):
            self.cells.append(file)
        steps = list(_steps(function.__code__))
        words = {step.argval for step in steps if step.opcode in dis.hasname}
        free = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
        blind = free & {"globals", "eval", "exec"} | words & {"__import__", "import_module", "environ", "getenv"}
        if blind or {"sys", "modules"} <= words:
            raise pickle.PicklingError(f"{function.__qualname__} uses {min(blind, default='sys.modules')}")
        for level, names, step in zip(steps, steps[1:], steps[2:]):
            if step.opname == "IMPORT_NAME":
                name = importlib.util.resolve_name(
                    "." * level.argval + step.argval, function.__globals__.get("__package__")
                )
                self._import(name, names.argval)

    def _import(self, name: str, names: tuple[str, ...] | None) -> None:
        if self.is_own(name) and (name in sys.modules or place_of(name.partition(".")[0])):
            __import__(name, fromlist=names or ())
            parts = name.split(".")
            for module in (sys.modules[".".join(parts[: n + 1])] for n in range(len(parts))):
                self.modules += [module] * (module not in self.modules)
        else:
            self.imported.add(name)


class _Unpacker(pickle.Unpickler):
    """Undoes `persistent_id`, and adds to `named` each module in which it looks something up."""

    def __init__(self, data: bytes, cells: list[str], named: set[str]) -> None:
        super().__init__(io.BytesIO(data))
        self.data, self.cells, self.named = data, cells, named
        self._sets: dict[int, object] = {}

    def persistent_load(self, given: Any) -> Any:
        if given == "kernels":
            return _kernels_of(self.data)
        if isinstance(given, int):
            return self.cells[given]
        number, kind, items = given
        return self._sets.setdefault(number, kind(items))

    def find_class(self, module: str, name: str) -> Any:
        self.named.add(module)
        return super().find_class(module, name)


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


def _cached(function: FunctionType, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


@functools.lru_cache(maxsize=16)
def _kernels_of(parcel: bytes) -> dict[int, Any]:
    """Compiled functions hold no state, so the copies of one parcel share them and a process compiles them once."""
    return {}


def _compiled(kernels: dict[int, Any], number: int, function: FunctionType, signatures: Any, options: Any) -> Any:
    if number not in kernels:
        kernels[number] = numba.jit(signatures, **options)(function)
    return kernels[number]


def _same(thing: Any) -> Any:
    return thing
