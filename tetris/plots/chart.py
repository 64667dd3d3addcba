"""The figure that the library draws on."""

import io
import textwrap
from typing import Any, NamedTuple

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Matplotlib's default is Type 3, which journals refuse. Type 42 is TrueType.
EMBEDDED_FONTS: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}


class Panel(NamedTuple):
    """One chart of a sweep: the `summary` that `ax` shows as `y` against `x`, with its other settings `at`."""

    ax: Axes
    x: str
    y: str
    at: dict[str, Any]
    means: pd.DataFrame


class Chart(Figure):
    """A figure that shows itself in a notebook, embeds its fonts, and keeps its legend within its width.

    Its `panels` say what `curves` has drawn on it.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.panels: list[Panel] = []
        self.legend_entries: dict[str, Any] = {}

    def add_to_legend(self, entries: dict[str, Any]) -> None:
        """Add labels, each with its mark, to the legend above the figure. It takes as few rows as will fit."""
        self.legend_entries |= entries
        marks = list(self.legend_entries.values())
        letters_in_a_line = max(int(10 * self.get_figwidth()) - 6, 1)
        labels = [textwrap.fill(label, letters_in_a_line) for label in self.legend_entries]
        look: dict[str, Any] = {"fontsize": 9, "columnspacing": 1, "handletextpad": 0.4, "frameon": False}
        for columns in range(len(labels), 0, -1):
            self.legends = [legend for legend in self.legends if legend.get_gid() != "fitted"]
            legend = self.legend(marks, labels, loc="outside upper center", ncols=columns, **look)
            legend.set_gid("fitted")
            if legend.get_window_extent().width < 0.98 * self.bbox.width:
                break

    def set_size_inches(self, *arguments: Any, **options: Any) -> None:
        """Resize the figure, and fit the legend again."""
        super().set_size_inches(*arguments, **options)
        self.add_to_legend({})

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save the figure, with `EMBEDDED_FONTS`."""
        with matplotlib.rc_context(EMBEDDED_FONTS):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()
