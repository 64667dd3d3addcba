"""A progress bar for people: on a terminal or in an open notebook, and nowhere else."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def with_progress(trials: Iterable[Any], total: int) -> Iterable[Any]:
    """The same `trials`, counted as they are taken."""
    if total and _in_open_notebook():
        return tqdm(trials, total=total, unit="trial", leave=False, file=_CellOutput(), ncols=80, ascii=False)
    return tqdm(trials, total=total, unit="trial", leave=False, disable=None)


def _in_open_notebook() -> bool:
    """JupyterLab lets a cell ask for input. papermill and nbval, which nobody watches, do not."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel: Any = getattr(shell, "kernel", None)
    request = kernel.get_parent() if hasattr(kernel, "get_parent") else {}
    return bool(request.get("content", {}).get("allow_stdin"))


class _CellOutput:
    """A file that shows only its last line. When tqdm blanks that, no text is left for nbval to compare."""

    def __init__(self) -> None:
        self.output = sys.modules["IPython"].display.display({}, raw=True, display_id=True)

    def write(self, text: str) -> None:
        self.output.update({"text/plain": text.strip()} if text.strip() else {}, raw=True)
