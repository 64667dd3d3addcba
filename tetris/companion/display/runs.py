"""Pictures of algorithms at work: FNPR's prices and shares, and one simulated run."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...algorithms.fnpr import Stages
from ...instance import Instance
from ...plots.plans import colour_of, frame
from ...plots.style import BLUE, RED, figure, finish
from ...simulation import Event


def fractional(stages: Stages) -> Figure:
    """FNPR's first stage: the last memory prices, and each request's shares laid end to end."""
    instance, prices = stages.instance, stages.packing.prices
    canvas, (left, right) = figure(1, 2, (4.3, 3.1))
    edges = np.arange(len(prices) + 1) - 0.5, np.arange(instance.slots + 1) + 0.5
    mesh = left.pcolormesh(*edges, prices.T / prices.max(initial=1e-300), cmap="Blues", vmin=0, vmax=1)
    canvas.colorbar(mesh, ax=left, label="Price β, as a share of the highest")
    frame(left, [node.id for node in instance.nodes], instance.slots, "Prices")
    filled = np.zeros(len(instance.requests))
    for plan, share in sorted(stages.fractional(), key=lambda column: -column[1]):
        right.barh(
            plan.request,
            share,
            left=filled[plan.request],
            color=colour_of(plan.request),
            edgecolor="white",
            linewidth=0.5,
        )
        filled[plan.request] += share
    right.set(xlim=(0, 1), yticks=range(len(filled)), ylim=(max(len(filled), 1) - 0.5, -0.5))
    finish(right, "Share of each numerology", "Request", "The fractional solution")
    return canvas


def runs(instance: Instance, titled: Mapping[str, Sequence[Event]]) -> Figure:
    """Traced runs on a chain, side by side: in each slot, a line between the ends of every attempt and pair."""
    canvas, axes = figure(1, len(titled), (3, 1.2 + 0.45 * instance.slots), sharey=True)
    looks: dict[str, dict[str, Any]] = {
        "attempt": {"color": "0.45", "linestyle": ":", "linewidth": 1.3},
        "pair": {"color": BLUE, "linewidth": 1.8, "marker": "o", "markersize": 3},
        "delivery": {"color": RED, "linewidth": 2.5, "marker": "*", "markersize": 9},
    }
    for ax, (title, events) in zip(axes, titled.items()):
        lanes = dict.fromkeys((event[:2] for event in events), 0)
        tries: Counter[int] = Counter()
        for slot, chain in lanes:
            lanes[slot, chain] = tries[slot]
            tries[slot] += 1
        for event in events:
            ends = sorted(instance.index[node] for node in (event.source, event.target))
            nested = event.kind != "delivery" and ends[1] - ends[0] > 1
            height = event.slot + 0.9 * ((lanes[event[:2]] + 0.5 + 0.2 * nested) / tries[event.slot] - 0.5)
            ax.plot([ends[0] + 0.08, ends[1] - 0.08], [height] * 2, **looks[event.kind])
        ax.hlines(np.arange(instance.slots) + 0.5, -0.5, len(instance.nodes), color="0.88", linewidth=0.6)
        frame(ax, [node.id for node in instance.nodes], instance.slots, title)
        ax.label_outer()
    marks = [Line2D([], [], label=kind.capitalize(), **look) for kind, look in looks.items()]
    canvas.legend(handles=marks, loc="outside upper center", ncols=3, frameon=False)
    return canvas
