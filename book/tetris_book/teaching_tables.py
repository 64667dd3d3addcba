"""The teaching chapters' tables: what `tetris.paper` works out on a small instance, laid out to be followed by hand."""

from collections.abc import Mapping
from functools import cache
from math import inf

import pandas as pd

from tetris.instance import Instance, NodeId, Path
from tetris.numerology import Numerology, fidelity
from tetris.paper.recurrences import between, cost, f, f_bar, f_hat, fidelity_table
from tetris.paper.section5_fnpr import Market
from tetris.paper.section6_flto import efficiency_index
from tetris.paper.symbols import Chosen, Memory, expected_fidelity, memory_left, path_sets


def count_plans(links: int, slots: int) -> int:
    """How many numerologies a path of so many links has in a batch, with memory to spare."""

    @cache
    def ways(length: int, t: int) -> int:
        """The ways in which a pair over so many links can exist in slot t."""
        if length == 1:
            return t - 1
        return sum(ways(k, swap) * ways(length - k, swap) for swap in range(1, t) for k in range(1, length))

    return sum(ways(links, t) for t in range(1, slots + 1))


def filled_table(instance: Instance, p: Path, c: Memory, scarce: NodeId | None = None) -> pd.DataFrame:
    """Eq. 17's g, with the option that won: a row for each pair, and a column for each slot from 2.

    Every σ is 1, but a pair that ends at the `scarce` node has a second row, for σ = 2 there.
    """
    g = fidelity_table(instance, p, c)

    def entry(t: int, s: NodeId, d: NodeId, σ: int) -> str:
        pair = g(t, s, d, σ if s == scarce else 1, σ if d == scarce else 1)
        if pair.value == -inf:
            return "—"
        made, k = max(zip(pair.swap, between(p, s, d)), default=(pair.entangle[0], None))
        how = "waited" if made < t - 1 else "new" if k is None else f"swap at {k}"
        return f"{pair.value:.4f} {how}"

    rows: dict[str, tuple[NodeId, NodeId, int]] = {}
    for s, d in (ends for length in range(1, len(p)) for ends in zip(p, p[length:])):
        if scarce in (s, d):
            rows |= {f"{s}–{d}, σ={σ}": (s, d, σ) for σ in (1, 2)}
        else:
            rows[f"{s}–{d}"] = s, d, 1
    columns = {f"Slot {t}": [entry(t, *row) for row in rows.values()] for t in range(2, instance.slots + 1)}
    return pd.DataFrame(columns, pd.Index(list(rows), name="Pair"))


def offers(instance: Instance, chosen: Chosen) -> pd.DataFrame:
    """FLTO's candidates once the `chosen` plans are made, with the two halves of Eq. 22. Two that agree share a row."""
    c, rows = memory_left(instance, chosen), []
    for i, paths in enumerate(path_sets(instance)):
        for p in () if i in chosen else paths:
            m1, m2 = f(instance, p, c), f_bar(instance, p, c)
            for kind, m in ({"both": m1} if m1 == m2 else {"best": m1, "cheapest": m2}).items():
                if m is not None:
                    value, index = expected_fidelity(instance, m), efficiency_index(instance, m, c)
                    rows.append((str(i), kind, *_slots(m), value, value / index, index))
    return pd.DataFrame(rows, columns=["Request", "Candidate", "Attempt slots", "Swap slots", "Pr·F", "Cost", "Index"])


def bids(instance: Instance, market: Market, unit: float) -> pd.DataFrame:
    """What FNPR's oracle compares in a market: each path's cheapest plan, with its price in multiples of `unit`."""
    c, rows = memory_left(instance, {}), []
    for i, paths in enumerate(path_sets(instance)):
        for m in filter(None, (f_hat(instance, p, c, market.β) for p in paths)):
            price, prob = (market.α[i] + cost(m, market.β)) / unit, instance.path_prob(m.path)
            rows.append((str(i), *_slots(m), price, prob, price / prob))
    return pd.DataFrame(rows, columns=["Request", "Attempt slots", "Swap slots", "Price", "Pr(p)", "Price / Pr(p)"])


def listing(instance: Instance, plans: Mapping[int, Numerology]) -> pd.DataFrame:
    """A row for each request's plan, with its slots and what it is worth."""
    rows = [
        (f"{i}: {m.path[0]}–{m.path[-1]}", *_slots(m), instance.path_prob(m.path), fidelity(instance, m))
        for i, m in plans.items()
    ]
    table = pd.DataFrame(rows, columns=["Request", "Attempt slots", "Swap slots", "Pr(p)", "F"])
    return table.assign(**{"Pr·F": table["Pr(p)"] * table["F"]})


def _slots(m: Numerology) -> tuple[str, str]:
    return ", ".join(map(str, m.entangle)), ", ".join(map(str, m.swap))
