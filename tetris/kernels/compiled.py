"""The `kernel` decorator: numba, with a cache that follows the source of every kernel.

numba's own cache watches only the file that defines a function, so it would miss a change in a kernel
called from another file. Ours lies in a folder named after a hash of all the files that hold kernels.
"""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from .._support.interrupts import deferred_interrupt
from .._support.source import ROOT, SOURCES

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> str | None:
    """The first place that can be written to, or None: kernels are then compiled in every process."""
    watched = [text for name, text in SOURCES.items() if b"@kernel" in text or name in _CONSTANTS]
    name = "kernels-" + hashlib.sha256(b"".join(watched)).hexdigest()[:16]
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for base in [os.environ.get("NUMBA_CACHE_DIR"), ROOT / "__pycache__", f"{user}/tetris"]:
        if base and not str(base).startswith("~"):
            try:
                Path(base, name).mkdir(parents=True, exist_ok=True)
                with tempfile.TemporaryFile(dir=Path(base, name)):
                    return str(Path(base, name))
            except OSError:
                continue
    return None


_CONSTANTS = ("physics.py", "extended.py", "numerology.py")  # kernels freeze constants from these
_FOLDER = _cache_folder()


def kernel(function: Function) -> Function:
    """Compile `function` at its first call. There is no fastmath, so results do not depend on the CPU."""
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, _FOLDER or ""
    try:  # numba picks the cache's place when it decorates
        # Inlining lets numba drop its reference counting between kernels.
        options: dict[str, Any] = {"error_model": "numpy", "forceinline": True, "no_cfunc_wrapper": True}
        compiled = numba.njit(cache=_FOLDER is not None, **options)(function)
    finally:
        config.CACHE_DIR = before
    with suppress(AttributeError):  # without it, numba's cache works as it always does
        _heal_damaged_files(compiled)
    return compiled


def uninterrupted() -> AbstractContextManager[object]:
    """The block in which to call a kernel that takes a `Generator` or returns a named tuple.

    numba crashes if Ctrl-C arrives while it converts one of those. While it compiles, Ctrl-C is heard at once.
    """
    return deferred_interrupt(unless=global_compiler_lock.is_locked)


def _heal_damaged_files(compiled: Any) -> None:
    """numba trusts its cache. Make a damaged file count as absent, so that its kernel is compiled and saved again.

    numba offers no hook for this. If any of these private names has gone, this raises before it changes anything.
    """
    files = compiled._cache._cache_file
    dump, data_path, load_index, _ = files._dump, files._data_path, files._load_index, files._load_data

    def dump_with_checksum(content: Any) -> bytes:
        data = dump(content)
        return data + hashlib.sha256(data).digest()  # damaged machine code would load, and then crash

    def load_checked_data(name: str) -> Any:
        data = Path(data_path(name)).read_bytes()
        return pickle.loads(data) if hashlib.sha256(data[:-32]).digest() == data[-32:] else None

    def load_index_or_nothing() -> Any:
        try:
            return load_index()
        except Exception:  # unpickling may raise anything
            return {}

    files._dump, files._load_data, files._load_index = dump_with_checksum, load_checked_data, load_index_or_nothing


def before_compiling(notify: Callable[[], None]) -> None:
    """Call `notify` once, if and when numba first has to compile something."""

    class Listener(event.Listener):
        told = False

        def on_start(self, event: event.Event) -> None:
            if not self.told:
                self.told = True
                notify()

        def on_end(self, event: event.Event) -> None:
            pass

    event.register("numba:compile", Listener())
