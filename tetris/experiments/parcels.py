"""A user's functions as bytes, so that what is hashed is what runs, here and on every worker."""

import functools
import io
import pickle
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .packer import Packer

_SWAPPING = threading.RLock()  # a Dask worker may have several threads


class Parcel:
    """Functions and all that they refer to, as `data`, which holds the user's `modules` and names installed `packages`.

    `reading` lists signs that they read a file. Raises an error, of any kind, if they cannot be copied faithfully.
    """

    def __init__(self, *functions: Any) -> None:
        Packer(functions).pack()  # this imports what the functions would, and that changes the modules
        packer = Packer(functions)
        self.data, self._cells, self._depth = packer.pack(), packer.cells, sys.getrecursionlimit()
        trial = _Unpacker(self.data, self._cells)
        self.modules, self.reading = list(trial.unpack()[1]), packer.reading
        if left := sorted(filter(packer.is_own, trial.named)):
            raise pickle.PicklingError(f"an object in {left[0]} can only be pickled by name")
        for table in trial.memo.copy().values():
            if isinstance(table, dict | set | frozenset) and not _finds_its_keys(table):
                raise pickle.PicklingError("a class refers to a dictionary or set of its own instances")
        self.packages = sorted({name.partition(".")[0] for name in trial.named | packer.imported})

    @contextmanager
    def opened(self) -> Iterator[tuple[Any, ...]]:
        """Fresh copies of the functions. Meanwhile the copies of their modules stand in for the originals."""
        sys.setrecursionlimit(max(sys.getrecursionlimit(), self._depth))
        with _SWAPPING:
            functions, modules = _Unpacker(self.data, self._cells).unpack()
            originals = {name: sys.modules[name] for name in modules if name in sys.modules}
            sys.modules.update(modules)
            try:
                yield functions
            finally:
                for name in modules:
                    sys.modules.pop(name, None)
                sys.modules.update(originals)


def _finds_its_keys(table: Any) -> bool:
    """False if its keys were filed before their class had been given its ``__hash__``."""
    as_filed = set(dict(table) if isinstance(table, dict) else table)  # which keeps the old hashes
    return as_filed == set(iter(table))


class _Unpacker(pickle.Unpickler):
    """Undoes `Packer`, and keeps in `named` each module in which it looks something up."""

    def __init__(self, data: bytes, cells: list[str]) -> None:
        super().__init__(io.BytesIO(data))
        self.data, self.cells = data, cells
        self.named: set[str] = set()
        self._sets: dict[int, object] = {}

    def unpack(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        functions = self.load()
        while not isinstance(modules := self.load(), list):
            pass
        return functions, {module.__name__: module for module in modules}

    def persistent_load(self, given: Any) -> Any:
        if given == ():
            return _kernels_of(self.data)
        if isinstance(given, int):
            return self.cells[given]
        number, kind, items = given
        return self._sets.setdefault(number, kind(items))

    def find_class(self, module: str, name: str) -> Any:
        self.named.add(module)
        return super().find_class(module, name)


@functools.lru_cache(maxsize=16)
def _kernels_of(parcel: bytes) -> dict[int, Any]:
    """Compiled functions hold no state, so the copies of one parcel share them and a process compiles them once."""
    return {}
