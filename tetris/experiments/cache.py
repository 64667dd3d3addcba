"""Results on disk: a text file for each setting and algorithm, and in it a line for each trial.

Lines are only appended, each in one write and with a checksum. So sweeps can share a folder, one that is
killed loses at most the line in hand, and a damaged line is simply not there.
"""

import logging
import os
from pathlib import Path

from .fingerprint import digest

Result = tuple[float, float]  # the expected fidelity sum and the expected accepted requests


class Cache:
    """The cache in `folder`, or in ``$TETRIS_CACHE`` or ``.tetris-cache`` if True. False keeps nothing."""

    def __init__(self, folder: bool | str | os.PathLike[str] | None) -> None:
        if folder is True:
            folder = os.environ.get("TETRIS_CACHE") or ".tetris-cache"
        self.folder = Path(folder).absolute() if folder and folder != "off" else None

    def read(self, key: str | None) -> dict[int, Result]:
        """The results under a key, by trial. Nothing is kept under None."""
        if self.folder is None or key is None:
            return {}
        try:
            lines = (self.folder / key).read_bytes().decode(errors="replace").split("\n")
        except OSError:
            return {}
        sound = [words for words in map(str.split, lines) if words[3:] == [digest(key, *words[:3])]]
        return {int(trial): (float(value), float(accepted)) for trial, value, accepted, _ in sound}

    def write(self, key: str | None, trial: int, result: Result) -> None:
        """Keep one result. If the folder cannot be written, say so once and go on without it."""
        if self.folder is None or key is None:
            return
        words = [str(trial), *(repr(float(value)) for value in result)]
        try:
            if not self.folder.exists():
                self.folder.mkdir(parents=True, exist_ok=True)
                (self.folder / ".gitignore").write_text("*\n")
            with open(self.folder / key, "ab", buffering=0) as stream:
                stream.write(f"\n{' '.join(words)} {digest(key, *words)}\n".encode())
        except OSError as error:
            logging.getLogger("tetris").warning("%s: results are not cached: %s", self.folder, error.strerror)
            self.folder = None
