"""Measurements that pages read, because they take too long to make or depend on the machine."""

import json
from pathlib import Path
from typing import Any

from tetris.errors import InputError

_PACKAGE = Path(__file__).parent


def read_measurements(name: str) -> dict[str, Any]:
    """A JSON file in the working folder, or else one of the book's, which the wheel carries and a clone keeps."""
    for folder in (Path(), Path("notebooks"), _PACKAGE, _PACKAGE.parents[1] / "notebooks"):
        if (folder / str(name)).is_file():
            return json.loads((folder / str(name)).read_bytes())
    raise InputError(f"measurements: there is no file {name!r}; the book's are 'benchmark.json' and 'replays.json'")
