"""Hashes of the code that makes a result, the library's and the user's, so that no stale result is served."""

import functools
import hashlib
import importlib.metadata
import logging
import sys
from types import ModuleType
from typing import Any

from .._support.plugins import name_of, place_of
from .._support.source import SOURCES
from .parcels import Parcel

_JUDGING = [f"companion/{name}.py" for name in ("claims", "figures", "ladder", "program", "verdicts")]
_ONLY_READ_RESULTS = ("plots/", "cli/", "companion/display/", "experiments/statistics.py", *_JUDGING)


def digest(*parts: object) -> str:
    """A hash of plain values."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


@functools.cache
def library() -> str:
    """The hash of this package's source, and of the versions of Python and the libraries that compute with it."""
    versions = [importlib.metadata.version(name) for name in ("numpy", "scipy", "networkx", "numba", "highspy")]
    sources = [text for name, text in SOURCES.items() if not name.startswith(_ONLY_READ_RESULTS)]
    return digest(sources, versions, sys.version_info[:2])


class Fingerprint:
    """A user's function and router, which may share state, as one `parcel`; and the hash `value` of that.

    Either may be None. `parcel` and `value` are None if they cannot be copied, and `value` alone if they may read
    a file. `modules` are those of the user's that the parcel draws on.
    """

    def __init__(self, function: Any, routing: Any = None) -> None:
        self.parcel: Parcel | None = None
        self.value: str | None = None
        self.modules: dict[str, ModuleType] = {}
        names = " with ".join(name_of(each) for each in (function, routing) if each is not None)
        try:
            self.parcel = Parcel(function, routing)
        except Exception as error:  # pickling runs the objects' own code, which may raise anything
            message = "%s cannot be copied (%s), so the sweep runs in this process and does not cache its results"
            logging.getLogger("tetris").warning(message, names, error)
            return
        self.modules = {name: sys.modules[name] for name in self.parcel.modules if name in sys.modules}
        if self.parcel.reading:
            message = "%s may read a file (%s), which could change unseen, so its results are not cached"
            logging.getLogger("tetris").warning(message, names, self.parcel.reading[0])
        else:
            packages = [name for name in self.parcel.packages if name not in ("tetris", *sys.stdlib_module_names)]
            self.value = digest(hashlib.sha256(self.parcel.data).digest(), *map(_installation, packages))


def _installation(package: str) -> tuple[str, int | None]:
    """A package counts by when it was installed, since one's own is often installed again under the same version."""
    place = place_of(package)
    return package, place.stat().st_mtime_ns if place and place.exists() else None
