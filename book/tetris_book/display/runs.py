"""Pictures of algorithms at work: FNPR's prices and shares, and one simulated run."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tetris.instance import Instance
from tetris.plots.schedules import colour_of, node_slot_axes
from tetris.plots.style import BLUE, GREEN, RED, label_axes, new_figure, title_of
from tetris_book.stages import Stages
from tetris_book.tracing import Event

_LINES = ("attempt", "pair", "delivery")
_MARK = {"linestyle": "none", "zorder": 3}
_LOOKS: dict[str, dict[str, Any]] = {
    "attempt": {"color": "0.45", "linestyle": ":", "linewidth": 1.3},
    "failed attempt": {"color": RED, "marker": "x", "markersize": 5, **_MARK},
    "pair": {"color": BLUE, "linewidth": 1.8},
    "swap": {"color": "black", "marker": "o", "markersize": 7, "markerfacecolor": "white", **_MARK},
    "failed swap": {"color": RED, "marker": "X", "markersize": 9, **_MARK},
    "delivery": {"color": GREEN, "linewidth": 2.5, "marker": "*", "markersize": 9},
}


def fractional(stages: Stages) -> Figure:
    """FNPR's first stage: the last memory prices, and each request's shares, labelled by their attempts."""
    instance, prices = stages.instance, stages.packing.prices
    canvas, (left, right) = new_figure(1, 2, (4.3, 3.1), gridspec_kw={"wspace": 0.1})
    edges = np.arange(len(prices) + 1) - 0.5, np.arange(instance.slots + 1) + 0.5
    mesh = left.pcolormesh(*edges, prices.T / prices.max(initial=1e-300), cmap="Blues", vmin=0, vmax=1)
    canvas.colorbar(mesh, ax=left, label="Price β, as a share of the highest")
    node_slot_axes(left, [node.id for node in instance.nodes], instance.slots, "Prices")
    filled = np.zeros(len(instance.requests))
    for plan, share in sorted(stages.fractional(), key=lambda column: -column[1]):
        bars = right.barh(
            plan.request,
            share,
            left=filled[plan.request],
            color=colour_of(plan.request),
            edgecolor="white",
            linewidth=0.5,
        )
        label = ", ".join(map(str, plan.entangle)) if share > 0.2 else ""
        right.bar_label(bars, [label], label_type="center", color="white", fontsize=9, fontweight="bold")
        filled[plan.request] += share
    right.set(xlim=(0, 1), yticks=range(len(filled)), ylim=(max(len(filled), 1) - 0.5, -0.5))
    label_axes(right, "Share of each plan", "Request", "The fractional solution")
    return canvas


def runs(instance: Instance, titled: Mapping[str, Sequence[Event]]) -> Figure:
    """Traced runs on a chain, side by side: a line between the ends of every attempt and pair, and their outcomes."""
    canvas, axes = new_figure(1, len(titled), (min(3, 9.6 / len(titled)), 1.2 + 0.55 * instance.slots), sharey=True)
    for ax, (title, events) in zip(axes, titled.items()):
        for slot in range(1, instance.slots + 1):
            _draw_slot(ax, instance, slot, [event for event in events if event.slot == slot])
        last = max((event.slot for event in events), default=0)
        if last < instance.slots and not any(event.kind == "delivery" for event in events):
            middle = (len(instance.nodes) - 1) / 2
            ax.text(middle, last + 1, "Nothing more\nis tried", ha="center", va="center", color="0.3", style="italic")
        ax.hlines(np.arange(instance.slots) + 0.5, -0.5, len(instance.nodes), color="0.6", linewidth=0.6)
        node_slot_axes(ax, [node.id for node in instance.nodes], instance.slots, title_of(title))
        ax.label_outer()
    drawn = {event.kind for events in titled.values() for event in events}
    marks = [Line2D([], [], label=kind.capitalize(), **look) for kind, look in _LOOKS.items() if kind in drawn]
    canvas.legend(handles=marks, loc="outside upper center", ncols=len(_LOOKS), frameon=False)
    return canvas


def _draw_slot(ax: Axes, instance: Instance, slot: int, events: Sequence[Event]) -> None:
    """Each try gets as many lanes as keep its lines apart. An outcome is marked on a line that it belongs to."""
    lanes: list[list[Event]] = []

    def span(event: Event) -> tuple[int, int]:
        ends = instance.index[event.source], instance.index[event.target]
        return min(ends), max(ends)

    def clashes(one: Event, other: Event) -> bool:
        return one.chain != other.chain or max(span(one)[0], span(other)[0]) < min(span(one)[1], span(other)[1])

    for event in sorted((e for e in events if e.kind in _LINES), key=lambda e: (e.chain, e.kind == "attempt")):
        lane = next((lane for lane in lanes if not any(clashes(event, other) for other in lane)), [])
        if not lane:
            lanes.append(lane)
        lane.append(event)
    outcomes = Counter((e.chain, e.kind, span(e)) for e in events if e.kind not in _LINES)
    for number, lane in enumerate(lanes):
        height = slot + 0.9 * ((number + 0.5) / len(lanes) - 0.5)
        for event in lane:
            left, right = span(event)
            ax.plot([left + 0.1, right - 0.1], [height] * 2, **_LOOKS[event.kind])
            at_end = [(kind, (right, right)) for kind in ("swap", "failed swap")]
            for kind, place in [("failed attempt", (left, right))] if event.kind == "attempt" else at_end:
                if outcomes[event.chain, kind, place]:
                    outcomes[event.chain, kind, place] -= 1
                    ax.plot(np.mean(place), height, **_LOOKS[kind])
