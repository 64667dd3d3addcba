"""Signs of life for people. None of them leaves text in a notebook, where nbval would compare it."""

import multiprocessing
import sys
from collections.abc import Iterable
from typing import Any


def with_progress(trials: Iterable[Any], total: int) -> Iterable[Any]:
    """The same `trials`, counted by a bar on a terminal or in an open notebook."""
    from tqdm import tqdm

    if total and _cell().get("allow_stdin"):
        return tqdm(trials, total=total, unit="trial", leave=False, file=_CellOutput(), ncols=80, ascii=False)
    return tqdm(trials, total=total, unit="trial", leave=False, disable=None)


def announce_wait(text: str) -> None:
    """Say why there is a wait, on stderr or in an open notebook. A worker says nothing."""
    if _cell().get("allow_stdin"):
        sys.modules["IPython"].display.display_html(text, raw=True)
    elif not _cell() and multiprocessing.parent_process() is None:
        print(text, file=sys.stderr)


def _cell() -> dict[str, Any]:
    """The request to run a notebook's cell, if any. JupyterLab's allows stdin, unlike papermill's and nbval's."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel: Any = getattr(shell, "kernel", None)
    return kernel.get_parent().get("content", {}) if hasattr(kernel, "get_parent") else {}


class _CellOutput:
    """A file that shows only its last line. When tqdm blanks that, no text is left for nbval to compare."""

    def __init__(self) -> None:
        self.output = sys.modules["IPython"].display.display({}, raw=True, display_id=True)

    def write(self, text: str) -> None:
        self.output.update({"text/plain": text.strip()} if text.strip() else {}, raw=True)
