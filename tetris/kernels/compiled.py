"""The `kernel` decorator: numba, with a cache that follows the source of every kernel.

numba's own cache watches only the file that defines a function, so it would miss a change in a kernel
called from another file. Ours lies in a folder named after a hash of all the files that hold kernels.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from .._support.interrupts import deferred_interrupt
from .._support.progress import announce_wait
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


_CONSTANTS = ("physics.py", "numerology.py", "_support/fields.py")  # kernels freeze constants from these
_FOLDER = _cache_folder()


def kernel(function: Function) -> Function:
    """Compile `function` at its first call. There is no fastmath, so results do not depend on the CPU."""
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, _FOLDER or ""
    try:  # numba picks the cache's place when it decorates
        # Inlining lets numba drop its reference counting between kernels.
        options: dict[str, Any] = {"error_model": "numpy", "forceinline": True, "no_cfunc_wrapper": True}
        return numba.njit(cache=_FOLDER is not None, **options)(function)
    finally:
        config.CACHE_DIR = before


def uninterrupted() -> AbstractContextManager[object]:
    """The block in which to call a kernel that takes a `Generator` or returns a named tuple.

    numba crashes if Ctrl-C arrives while it converts one of those. While it compiles, Ctrl-C is heard at once.
    """
    return deferred_interrupt(unless=global_compiler_lock.is_locked)


class _Notice(event.Listener):
    """Says once that kernels are being compiled, since that can take a minute."""

    is_given = False

    def on_start(self, event: Any) -> None:
        if not self.is_given and event.data["dispatcher"].py_func.__module__.startswith("tetris."):
            self.is_given = True
            announce_wait("tetris: compiling, which later runs will not need to do")

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Notice())
