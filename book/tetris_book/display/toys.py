"""What the book's toys get from the library: their data, and a picture for readers without scripts."""

from collections import Counter
from dataclasses import dataclass
from itertools import starmap
from string import ascii_uppercase
from typing import Any

from matplotlib.figure import Figure

from tetris import plots
from tetris.algorithms.bound import OMEGA
from tetris.experiments.constructions import chain
from tetris.instance import Instance
from tetris.numerology import Numerology, fidelity
from tetris.paper.section5_fnpr import Market, fullest_constraint, purchases
from tetris.paper.symbols import θ
from tetris.plots.schedules import colour_of
from tetris.plots.style import label_axes, new_figure
from tetris.schedule import Plan, Schedule, score

from ..examples import EXAMPLE_LINKS, EXAMPLE_PATH, EXAMPLE_SLOT_MS, four_requests
from ..levels import LEVELS, Game, Level, shape_of, work_out, worth

# Section I's example, with slots to spare, and a plan for it in which two links are made too early.
REQUEST = chain(EXAMPLE_LINKS, names=EXAMPLE_PATH, slot_ms=EXAMPLE_SLOT_MS, slots=7)
EAGER = Numerology(EXAMPLE_PATH, entangle=(1, 1, 1, 1), swap=(2, 3, 4), deliver=5)


@dataclass(frozen=True)
class Toy:
    """The `data` that a toy's script reads, and the `picture` that stands in for the toy."""

    data: dict[str, Any]
    picture: Figure
    alt: str
    caption: str


def request_toy() -> Toy:
    """One request, whose plan the reader changes."""
    decay = REQUEST.decoherence
    law = {"a": decay.a, "b": decay.b, "coherenceMs": decay.coherence_ms, "kappa": decay.kappa}
    data = _board(REQUEST) | {
        "links": EXAMPLE_LINKS,
        "law": law | {"slotMs": REQUEST.slot_ms},
        "plan": {"entangle": EAGER.entangle, "swap": EAGER.swap},
        "colour": colour_of(0),
    }
    canvas, (left, right) = new_figure(1, 2)
    plots.tree(left, EAGER, REQUEST)
    plots.packing(right, REQUEST, [score(REQUEST, 0, EAGER)])
    left.set_ylim(right.get_ylim())
    alt = "A tree of four attempts and three swaps on a path of five nodes, beside the memory that it holds."
    caption = f"This plan delivers a fidelity of {fidelity(REQUEST, EAGER):.4f}. With scripts on, you can change it."
    return Toy(data, canvas, alt, caption)


def packing_toy() -> Toy:
    """The packing game. Its picture is the first level, solved."""
    games = [work_out(level.instance) for level in LEVELS]
    canvas, (ax,) = new_figure(size=(5, 3.4))
    plots.packing(ax, LEVELS[0].instance, games[0].optimum.accepted)
    alt = "A grid with nodes across and slots upward, in which each request's plan is a shape in a colour of its own."
    caption = "Requests packed into the nodes' memory. With scripts on, this is a game in which you place them."
    return Toy({"levels": list(map(_level, LEVELS, games))}, canvas, alt, caption)


def prices_toy() -> Toy:
    """FNPR's purchases on the worked instance, for the reader to step through. Prices are in multiples of δ."""
    instance = four_requests()
    history = list(purchases(instance, OMEGA))
    bought = [market.bought for market in history if market.bought]
    plans = sorted(set(bought), key=lambda purchase: (purchase[0], purchase[1].entangle, purchase[1].swap))
    δ, slots = history[0].α[0], range(1, instance.slots + 1)

    def plan(i: int, m: Numerology) -> dict[str, Any]:
        cells = [{"node": instance.index[v], "slot": t} for v, t in θ(m)]
        return {"request": i, "attempts": m.entangle, "cells": cells}

    def state(count: int, market: Market) -> dict[str, Any]:
        copies = Counter(bought[:count])
        return {
            "bought": plans.index(market.bought) if market.bought else None,
            "requestPrices": [round(price / δ, 4) for price in market.α],
            "memoryPrices": [[round(market.β[v, t] / δ, 4) for t in slots] for v in instance.index],
            "totalCost": market.total_cost,
            "copies": [copies[purchase] for purchase in plans],
            "scale": fullest_constraint(instance, copies),
        }

    data = _board(instance) | {
        "requests": [
            {"ends": f"{r.source}–{r.target}", "colour": colour_of(i)} for i, r in enumerate(instance.requests)
        ],
        "plans": list(starmap(plan, plans)),
        "markets": list(starmap(state, enumerate(history))),
    }
    canvas, (ax,) = new_figure(size=(5, 3))
    ax.semilogy([market.total_cost for market in history])
    label_axes(ax, "Purchases", "Total cost")
    alt = "The total cost against the purchases made. On a logarithmic scale it climbs to 1 in a nearly straight line."
    return Toy(data, canvas, alt, "The total cost climbs to 1. With scripts on, you can step through the purchases.")


def _board(instance: Instance) -> dict[str, Any]:
    return {"names": list(instance.index), "memory": [node.memory for node in instance.nodes], "slots": instance.slots}


def _level(level: Level, game: Game) -> dict[str, Any]:
    def request(i: int, shapes: tuple[Plan, ...]) -> dict[str, Any]:
        path = shapes[0].path
        return {
            "letter": ascii_uppercase[i],
            "colour": colour_of(i),
            "ends": f"{path[0]}–{path[-1]}",
            "first": level.instance.index[path[0]],
            "shapes": [{"held": shape.memory().tolist(), "worth": worth(shape)} for shape in shapes],
        }

    def moves(schedule: Schedule) -> list[dict[str, int]]:
        return [
            {"request": m.request, "shape": game.shapes[m.request].index(shape_of(m)), "start": min(m.entangle)}
            for m in schedule.accepted
        ]

    return _board(level.instance) | {
        "title": level.title,
        "hint": level.hint,
        "requests": [request(i, shapes) for i, shapes in enumerate(game.shapes)],
        "flto": moves(game.flto),
        "optimum": moves(game.optimum),
    }
