"""Names at the ends of curves, in place of a legend."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.optimize import isotonic_regression

LINE_INCHES = 0.17  # the height of a label's line


def label_curves(ax: Axes) -> None:
    """Write the name of each curve that `curves` has drawn at its right end. Call it once the axes' limits are set."""
    ends = []
    marks: list[Any] = ax.containers
    for mark in marks:
        if points := [(x, y) for x, y in mark.lines[0].get_xydata() if np.isfinite(y)]:
            ends.append((max(points), textwrap.fill(mark.get_label(), 20), mark.lines[0].get_color()))
    ends.sort(key=lambda end: end[0][1])

    ax.get_ylim()  # settles the limits, which the transform needs
    wanted = [(ax.transScale + ax.transLimits).transform(point)[1] for point, _, _ in ends]
    line = LINE_INCHES * ax.figure.dpi / ax.bbox.height
    heights = spread_out(np.clip(wanted, 0, 1), [line * (1 + name.count("\n")) for _, name, _ in ends])
    for (point, name, colour), height in zip(ends, heights):
        leader = {"arrowstyle": "-", "color": colour, "linewidth": 0.5, "relpos": (0, 0.5), "shrinkB": 5}
        ax.annotate(name, point, (1.02, height), textcoords=ax.transAxes, color=colour, va="center", arrowprops=leader)


def spread_out(wanted: np.ndarray, sizes: list[float]) -> np.ndarray:
    """The centres nearest to the rising `wanted` ones at which labels of these `sizes` do not overlap."""
    packed = np.cumsum(sizes) - np.divide(sizes, 2)
    return packed + isotonic_regression(wanted - packed).x if sizes else packed
