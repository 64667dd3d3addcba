"""A sweep's results on disk: a text file for each point and algorithm, and in it a line for each trial.

Lines are only appended, each in one write and with a checksum. So sweeps can share a folder, one that is
killed loses at most the line in hand, and a damaged line is simply not there.
"""

import functools
import importlib.metadata
import json
import os
import sys
from pathlib import Path

from .._support.fingerprints import digest, identity
from .._support.source import SOURCES
from ..errors import log
from .grids import Point
from .trials import Result, options_in_effect


@functools.cache
def library_hash() -> str:
    """The hash of the source that computes results, and of the versions of Python and the libraries that it uses."""
    versions = [importlib.metadata.version(name) for name in ("numpy", "scipy", "networkx", "numba", "highspy")]
    sources = [text for name, text in SOURCES.items() if not name.startswith(("plots/", "cli/"))]
    return digest(sources, versions, sys.version_info[:2])


def _default_folder() -> Path:
    """In the working folder, or at the top of this project's clone from anywhere within it, as from `notebooks/`."""
    here = Path.cwd()
    clones = [folder for folder in here.parents if os.path.exists(folder / "tetris" / "physics.py")]
    return (clones[0] if clones else here) / ".tetris-cache"


class Cache:
    """The cache in `folder`, or in ``$TETRIS_CACHE`` or ``.tetris-cache`` if True. False keeps nothing.

    Nothing can tell all that a user's function depends on, so its results are kept only under a `version`.
    """

    def __init__(self, folder: bool | str | os.PathLike[str] | None, version: str | None = None) -> None:
        if folder is True:
            folder = os.environ.get("TETRIS_CACHE") or _default_folder()
        self.folder = Path(folder).absolute() if folder and folder != "off" else None
        self.version = version

    def keys(self, point: Point) -> dict[str, str | None]:
        """The key of each algorithm's results at a point, or None if they are not to be cached."""
        contents, keys = point.contents(), dict.fromkeys(point.algorithms)
        instances = digest(library_hash(), point.seed, point.setup, point.rules, point.per_request, contents)
        for name, algorithm in point.algorithms.items():
            if callable(algorithm):
                what: object = identity(algorithm)
            else:
                what = algorithm, options_in_effect(algorithm, point.options)
            if not (callable(algorithm) or callable(point.routing)):
                keys[name] = digest(instances, what)
            elif self.version is not None and what and contents["routing"]:
                keys[name] = digest(instances, what, name, self.version)
        return keys

    def read(self, key: str | None) -> dict[int, Result]:
        """The results under a key, by trial. Nothing is kept under None."""
        if self.folder is None or key is None:
            return {}
        try:
            lines = (self.folder / key).read_text(errors="replace").split("\n")
        except OSError:
            return {}
        results = {}
        for line in lines:
            text, _, checksum = line.rpartition(" ")
            if checksum == digest(key, text):
                trial, *values = json.loads(text)
                results[trial] = Result(*values)
        return results

    def write(self, key: str | None, trial: int, result: Result) -> None:
        """Keep one result. If the folder cannot be written, say so once and go on without it."""
        if self.folder is None or key is None:
            return
        text = json.dumps([trial, *result])
        try:
            if not self.folder.exists():
                self.folder.mkdir(parents=True, exist_ok=True)
                (self.folder / ".gitignore").write_text("*\n")
            with open(self.folder / key, "ab", buffering=0) as stream:
                stream.write(f"\n{text} {digest(key, text)}\n".encode())
        except OSError as error:
            log.warning("%s: results are not cached: %s", self.folder, error.strerror)
            self.folder = None
