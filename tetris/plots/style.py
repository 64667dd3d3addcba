"""Names, colours and markers that stay the same in every picture, and saving a picture."""

import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import one_of
from ..formats.files import File, write_atomically
from .chart import Chart

# Okabe and Ito's palette, which colour-blind readers can tell apart; markers and dashes do the same in grey.
BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PINK = "#CC79A7"
SKY = "#56B4E9"
YELLOW = "#F0E442"
PALETTE = [BLUE, RED, GREEN, ORANGE, PINK, SKY]
_OWN_COLOURS = ["#663300", "#AA4499", "#44AA99", "#999933"]  # for the user's curves, beside those with a colour below
DASHES = ["-", "--", "-.", ":"]
_CURVES = {
    "fnpr": ("FNPR", BLUE, "o", "-"),
    "flto": ("FLTO", RED, "s", "-"),
    "nesting": ("Nesting", GREEN, "^", "--"),
    "linear": ("Linear", ORANGE, "v", "--"),
    "asap": ("ASAP", PINK, "D", "--"),
    "ub": ("UB", "black", "_", ":"),
    "certified": ("Certified", SKY, "*", "-"),
    "certified-bound": ("Certified bound", "0.45", "1", ":"),
    "search": ("Search", "#AA4499", "h", "-."),
    "plan": ("One try", RED, "s", "-"),
    "backups": ("Spare tries", "#997700", "d", "--"),
    "windows": ("Windows", "#0099BB", "p", "-"),
    "swap-asap": ("ASAP with retries", "#882255", "X", "-."),
    "ranked-asap": ("Ranked retries", "#117733", ">", "-."),
    "adaptive": ("Re-planning", "#332288", "P", "-"),
    "policy-bound": ("Policy bound", "0.25", "2", ":"),
}
AXES = {
    "expected_fidelity_sum": "Expected fidelity sum",
    "expected_accepted": "Expected accepted requests",
    "requests": "Requests",
    "routing": "Routing",
    "swap_prob": "Swap probability",
    "entangle_ms": "Entangling time (ms)",
    "slot_ms": "Slot length τ (ms)",
    "slots": "Slots in the batch",
    "memory": "Mean memory (units)",
    "min_fidelity": "Least link fidelity",
    "fidelity_threshold": "Fidelity threshold",
    "link_prob": "Link probability",
    "start": "Baselines' start",
    "rules": "Rules",
    "kappa": "Decay exponent κ",
    "coherence_ms": "Coherence time (ms)",
    "cutoff": "Cutoff (slots)",
}
MAY_BE_NONE = ["attempts", "link_prob", "loss_db_per_km", "max_link_km", "network", "cutoff"]
VALUES = {  # as a panel's title has them
    "rules": {
        "published": "The authors' rules",
        "simulator": "The authors' 2025 rules",
        "equations": "The paper's model",
    },
    "routing": {"greedy": "fewest hops", "qcast": "Q-CAST", "reps": "REPS"},
    "start": {"first": "start in slot 1", "any": "any start"},
}


def title_of(name: object) -> str:
    """How a curve, parameter or metric is written for readers."""
    return _CURVES[name][0] if name in _CURVES else AXES.get(str(name), str(name))


def setting_title(name: str, value: Any) -> str:
    """How a parameter's value is written for readers. A sweep that left it alone has a blank."""
    text = value_title(value) if name in MAY_BE_NONE else value_title(value, blank="default")
    return VALUES.get(name, {}).get(value) or f"{title_of(name)}: {text}"


def value_title(value: Any, blank: str = "None") -> str:
    """A value as the user gave it. pandas turns a None into NaN, and the whole numbers beside it into floats."""
    if isinstance(value, float):
        return blank if math.isnan(value) else str(value).removesuffix(".0")
    return str(value)


def style_of(name: str, beside: Sequence[str] = ()) -> dict[str, Any]:
    """A curve's colour, marker and dashes. One of the user's own gets them from its place among the names `beside`."""
    own = [each for each in dict.fromkeys([*beside, name]) if each not in _CURVES]
    if name in _CURVES:
        _, colour, marker, dashes = _CURVES[name]
    else:
        place, colours = own.index(name), _OWN_COLOURS if _CURVES.keys() & beside else [*PALETTE, "black", "0.55"]
        colour, marker, dashes = colours[place % len(colours)], "hpd<>8"[place % 6], DASHES[place % len(DASHES)]
    return {"color": colour, "marker": marker, "linestyle": dashes, "markersize": 5.5, "markerfacecolor": "none"}


def plain_text(name: object) -> str:
    """A name as matplotlib must get it to draw it unchanged, with no formula made of it."""
    return "".join(c if c.isprintable() else " " for c in str(name)).replace("$", r"\$")


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (4.2, 3.1), **options: Any
) -> tuple[Chart, Any]:
    """A figure with a flat array of axes, each of this `size` in inches. It needs no screen and no pyplot."""
    canvas = Chart((size[0] * columns, size[1] * rows), dpi=110, layout="constrained")
    return canvas, canvas.subplots(rows, columns, squeeze=False, **options).ravel()


def label_axes(ax: Axes, x: str, y: str, title: str = "") -> None:
    """Label a chart's axes, and lighten its frame."""
    ax.set(xlabel=plain_text(title_of(x)), ylabel=plain_text(title_of(y)))
    ax.set_title(plain_text(title), loc="left", fontsize=10)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)


def picture_format(file: File) -> str:
    """The format that a file's ending asks for."""
    return one_of(f"{file}: the ending", Path(file).suffix.lower(), [".png", ".svg", ".pdf", ".jpg"])[1:]


def save_picture(canvas: Figure, file: File) -> None:
    """Write a figure, whole or not at all."""
    data = io.BytesIO()
    canvas.savefig(data, format=picture_format(file))
    write_atomically(file, data.getvalue())
