"""One link under each timing of a replay, against its length."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tetris.instance import Instance, Link, Node
from tetris.physics import Decoherence
from tetris.plots.style import BLUE, RED, label_axes, new_figure

from ..link_timing import as_timed

_LOOKS = {"The paper's assumptions": ("0.2", "-"), "Photons take turns": (BLUE, "--"), "Light travels too": (RED, "-.")}


def link_by_length(fidelity: float) -> dict[str, pd.DataFrame]:
    """A link's probability and mean fidelity at κ = 1, with a row for each length and a column for each timing."""
    lengths = pd.Index(np.arange(201) / 2, name="Length (km)")
    nodes = [Node(k, 1, 1) for k in range(len(lengths) + 1)]
    star = [Link(0, k, fidelity, length_km=km) for k, km in enumerate(lengths, start=1)]
    model = Instance(nodes, star, [], decoherence=Decoherence(kappa=1))
    timed = dict(zip(_LOOKS, [model, as_timed(model, flight=False), as_timed(model, flight=True)]))
    probs = {name: [each.link_prob(0, link.target) for link in star] for name, each in timed.items()}
    means = {name: [link.fidelity for link in each.links] for name, each in timed.items()}
    return {"Probability": pd.DataFrame(probs, lengths), "Mean fidelity": pd.DataFrame(means, lengths)}


def link_figure(frames: dict[str, pd.DataFrame]) -> Figure:
    """A panel for each of the frames of `link_by_length`."""
    canvas, axes = new_figure(1, len(frames))
    for ax, (quantity, frame) in zip(axes, frames.items()):
        for name, (colour, dashes) in _LOOKS.items():
            ax.plot(frame[name], dashes, color=colour, label=name, linewidth=1 if dashes == "-" else 2)
        label_axes(ax, str(frame.index.name), quantity)
    canvas.legend(handles=axes[0].lines, loc="outside upper center", ncols=3, frameon=False)
    return canvas
