"""The book's one chart beside those of `tetris.plots`: bars, for a summary whose rows have long names."""

import pandas as pd
from matplotlib.ticker import PercentFormatter

from tetris.plots.chart import Chart, Panel
from tetris.plots.style import label_axes, new_figure, plain_text, style_of, title_of


def bars(means: pd.DataFrame, by: str, quantity: str) -> Chart:
    """A bar for each row of a `summary` of shares, named by its column `by`, with its interval and its value."""
    canvas, (ax,) = new_figure(size=(6.4, 0.9 + 0.36 * len(means)))
    names = [plain_text(title_of(name)) for name in means[by]]
    colours = [style_of(name)["color"] for name in means.algorithm]
    drawn = ax.barh(names, means["mean"], 0.65, xerr=means.high - means["mean"], color=colours, alpha=0.7, capsize=3)
    ax.bar_label(drawn, means["mean"].map("{:.0%}".format), padding=4)
    ax.invert_yaxis()
    ax.margins(x=0.12)
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    label_axes(ax, quantity, "")
    canvas.panels.append(Panel(ax, by, quantity, {}, means))
    return canvas
