"""The `kernel` decorator: numba, with a cache that follows the source of every kernel.

numba's own cache watches only the file that defines a function, so it would miss a change in a kernel
called from another file. Ours lies in a folder named after a hash of all the files that hold kernels.
"""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching, event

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


_CONSTANTS = ("physics.py", "numerology.py")  # kernels freeze constants from these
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
    if files := getattr(getattr(compiled, "_cache", None), "_cache_file", None):
        files.__class__ = _CheckedFiles
    return compiled


class _CheckedFiles(caching.IndexDataCacheFile):
    """numba trusts its cache. Here a damaged file counts as absent, so its kernel is compiled and saved again."""

    def _dump(self, content: Any) -> bytes:
        data = super()._dump(content)
        return data + hashlib.sha256(data).digest()  # damaged machine code would load, and then crash

    def _load_data(self, name: str) -> Any:
        data = Path(self._data_path(name)).read_bytes()
        return pickle.loads(data) if hashlib.sha256(data[:-32]).digest() == data[-32:] else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # unpickling may raise anything
            return {}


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
