"""The master program of `certified`, (7) over the numerologies found so far."""

from itertools import count

import numpy as np

from ..._support.highs import LinearProgram
from ...kernels.compiled import kernel
from ...kernels.paths import Choices, Odds, Paths, certain_odds, greatest_fidelities
from ...kernels.rows import ENTRY, holding_interval
from .labels import FIELDS, Query, price_path
from .purified import Links, link_units, scores

SCALE = 1e4  # the best numerology's value, as HiGHS should see it
NOISE = 1e-6  # a gain below this, on that scale, is the solver's rounding
PER_ROUND = 8  # numerologies that one path may add in a round
OFFERS = 1e6  # labels that one path may try in a round, at effort 1
WIDEST = 1024  # labels in a Pareto set, until a path runs out of offers
NARROW = 4  # the same while rounding, which needs no bound, where purification makes the sets large
WORK = 2.5e8  # offers over all rounds, for each path, at effort 1
ENTRY_WORK = 30  # in a round, an entry of the LP takes about as long as this many offers
DIVE = 2e7  # entries of the LP, summed over the steps that round its solution, at effort 1


class Relaxation:
    """The linear relaxation of (7) over the columns known, and the pricing that finds more.

    It has a row for each group of identical requests, and one for each entry of `capacity` that is `contested`.
    ``capacity[0]`` is the memory, by node and slot. ``capacity[1]`` limits the plans that hold both their links there.
    """

    def __init__(
        self, paths: Paths, odds: Odds, links: Links, memory: np.ndarray, contested: np.ndarray, effort: float
    ) -> None:
        self.paths, self.odds, self.links, self.memory, self.contested = paths, odds, links, memory, contested
        self.capacity = np.stack([memory, memory // 2])
        self.row_of = np.where(contested, contested.cumsum().reshape(contested.shape) - 1, -1)
        self.limits = np.concatenate([self.capacity[contested], paths.size])  # of every row
        self.program = LinearProgram(self.limits)
        self.offers, self.width = OFFERS * effort, np.full(len(paths.hops), WIDEST)
        self.work_left, self.entries = WORK * effort * len(paths.hops), 0
        # Room for the labels of one path: at least one for each state.
        self.pool = np.empty((500_000 + 2 * paths.nodes.shape[1] ** 2 * memory.shape[1], len(FIELDS)))
        self.columns: dict[tuple[int, bytes], int] = {}
        self.path, self.rows = np.zeros(0, np.int64), np.zeros((0, paths.nodes.shape[1]), ENTRY)

    def add(self, path: np.ndarray, rows: np.ndarray) -> bool:
        """Add the numerologies that are new and acceptable, and say if any was."""
        paths, new, entries = self.paths, [], []
        first_group = int(self.contested.sum())  # the groups' rows follow those of memory
        fidelity, share = scores(paths, self.links, path, rows)
        acceptable = fidelity >= paths.thresholds()[path]
        for n in np.flatnonzero(rows["spare"].any(axis=1)).tolist():  # a merged label may purify without the room
            acceptable[n] &= _fits(rows[n], paths.nodes_of(path[n]), self.memory)
        for n, (p, row) in enumerate(zip(path.tolist(), rows)):
            if (key := (p, row.tobytes())) not in self.columns and acceptable[n]:
                self.columns[key] = len(self.columns)
                new.append(n)
                steps = self.odds.link[p], self.odds.swap[p]
                entries.append(_entries(row, paths.nodes_of(p), steps, self.row_of, first_group + paths.group[p]))
        self.extend(paths.prob[path[new]] * share[new] * fidelity[new], entries)
        self.entries += sum(len(units) for _, units in entries)
        self.path = np.concatenate([self.path, path[new]])
        self.rows = np.concatenate([self.rows, rows[new]], dtype=ENTRY)  # to infer a record's type is slow
        return bool(new)

    def extend(self, values: np.ndarray, entries: list[tuple[np.ndarray, np.ndarray]]) -> None:
        """Hand new columns to the solver."""
        self.program.add(values, entries)

    def duals(self) -> np.ndarray:
        """Solve the LP. The price of each row."""
        return self.program.solve()[1]

    def generate_columns(self, room: np.ndarray) -> tuple[np.ndarray, np.ndarray, float, bool]:
        """One round, within `room`. The prices, each group's α, their bound L, and whether columns were added."""
        paths, duals = self.paths, self.duals()
        self.work_left -= ENTRY_WORK * self.entries
        row_prices, floor = np.zeros(self.capacity.shape), duals[-len(paths.size) :]
        row_prices[self.contested] = duals[: -len(paths.size)]
        prices = row_prices.cumsum(axis=0)  # a second unit pays for both rows
        gains, found = floor.copy(), []
        for p, group in enumerate(paths.group.tolist()):
            rows, gain = self.price(p, room, prices, floor[group])
            gains[group] = max(gains[group], gain.max(initial=0))
            order = np.argsort(-gain, kind="stable")
            found.append(rows[order[gain[order] > floor[group] + NOISE]][:PER_ROUND])
        bound = (self.capacity * row_prices).sum() + (paths.size * gains).sum()
        return prices, gains, bound, self._add_by_path(found)

    def price(self, p: int, room: np.ndarray, prices: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
        """`price_path`, with ever narrower sets until it finishes. With one label to a set, it always does."""
        while True:
            query = Query(floor, False, self.width[p], self.offers if self.width[p] > 1 else np.inf)
            rows, gain, offers = price_path(self.paths, self.odds, self.links, p, room, prices, query, self.pool)
            if offers < np.inf:
                self.work_left -= offers
                return rows, gain
            self.width[p] //= 2

    def _add_by_path(self, found: list[np.ndarray]) -> bool:
        path = np.arange(len(found)).repeat([len(rows) for rows in found])
        return self.add(path, np.concatenate(found, dtype=ENTRY))


class Master(Relaxation):
    """The integer program, and `counts`: how often the best schedule known uses each column."""

    def __init__(self, paths: Paths, links: Links, memory: np.ndarray, start: Choices, effort: float) -> None:
        # A node needs no row in a slot in which it could serve all its requests at once.
        demand = np.zeros(len(memory), np.int64)
        for p in np.flatnonzero(paths.prob):
            demand[paths.nodes_of(p)] += 2 * links.max_pairs() * paths.size[paths.group[p]]
        contested = demand[:, None] > memory
        # c units have room for ⌊c/2⌋ plans that hold two. If c is even the first row implies it, and if 1 pricing does.
        is_odd = (memory % 2 == 1) & (memory > 1)
        super().__init__(paths, certain_odds(paths), links, memory, np.stack([contested, contested & is_odd]), effort)
        self.values, self.counts = np.zeros(0), np.zeros(0, np.int64)
        self.dive_left = DIVE * effort
        self.offer(start)

    def offer(self, schedule: Choices) -> None:
        """Add a schedule's columns, and keep it if it is the best known."""
        self.add(schedule.path, schedule.rows)
        columns = [self.columns[p, row.tobytes()] for p, row in zip(schedule.path.tolist(), schedule.rows)]
        self._keep(np.bincount(columns, minlength=len(self.counts)))

    def value(self) -> float:
        """The worth of the best schedule known."""
        return float((self.values * self.counts).sum())

    def extend(self, values: np.ndarray, entries: list[tuple[np.ndarray, np.ndarray]]) -> None:
        """New columns are not in the best schedule known."""
        super().extend(values, entries)
        self.values = np.concatenate([self.values, values])
        self.counts = np.concatenate([self.counts, np.zeros(len(values), np.int64)])

    def dive(self, rounds: int) -> None:
        """Round the LP's solution one numerology at a time, pricing again, `rounds` times, on what is left."""
        room, fixed = self.memory.copy(), np.zeros(len(self.counts), np.int64)
        upper = np.full(len(fixed), np.inf)
        if self.links.max_pairs() > 1:
            self.width = np.minimum(self.width, NARROW)
        for step in count():
            # Fix whatever the LP already takes whole.
            share = self.program.solve()[0] - fixed
            whole = np.floor(share + NOISE).astype(np.int64)
            for column in np.flatnonzero(whole):
                _reserve(*self._numerology(column), room, whole[column])
            fixed += whole
            partial = np.flatnonzero(share - whole > 10 * NOISE)
            if not len(partial):
                break
            self.dive_left -= self.entries
            if self.dive_left < 0:
                self.work_left = 0  # a program too large to round is too large for the integer solver
                break
            # Round up the most valuable fraction if it fits, and else down.
            column = partial[np.argmax(((share - whole) * self.values)[partial])]
            if _fits(*self._numerology(column), room):
                _reserve(*self._numerology(column), room, 1)
                fixed[column] += 1
            else:
                upper[column] = fixed[column]
            self.program.restrict(fixed, upper)
            if step < rounds and self.work_left > 0:
                self.generate_columns(room)
                more = 0, len(self.counts) - len(fixed)
                fixed, upper = np.pad(fixed, more), np.pad(upper, more, constant_values=np.inf)
        self._keep(fixed)
        self.program.restrict(np.zeros(len(fixed)), np.full(len(fixed), np.inf))

    def list_all(self, prices: np.ndarray, floor: np.ndarray, most: int) -> bool:
        """Add every numerology whose gain reaches its group's `floor`, unless there are more than `most`."""
        found = []
        for p, group in enumerate(self.paths.group.tolist()):
            least = floor[group] - NOISE if self.paths.prob[p] > 0 else 1.0
            query = Query(least, True, WIDEST, 10 * self.offers)
            rows, _, offers = price_path(self.paths, self.odds, self.links, p, self.memory, prices, query, self.pool)
            most -= len({row.tobytes() for row in rows})  # a numerology may come once for each way round
            if most < 0 or offers == np.inf:
                return False
            found.append(rows)
        self._add_by_path(found)
        return True

    def improve(self, enough: float, gap: float, nodes: int) -> float:
        """Solve the integer program, and return its bound, which holds for the known columns."""
        counts, bound = self.program.solve_integer(self.counts, enough, gap, nodes)
        self._keep(counts)
        return bound + NOISE * len(self.paths.members)  # HiGHS's tolerance, once for each request

    def choices(self) -> Choices:
        """The best schedule known. A group's first requests are the ones served."""
        columns = np.arange(len(self.counts)).repeat(self.counts)
        columns = columns[np.argsort(self.path[columns], kind="stable")]
        group = self.paths.group[self.path[columns]]
        turn = np.arange(len(group)) - np.searchsorted(group, group)  # each column's place within its group
        return Choices(self.paths.members[self.paths.first[group] + turn], self.path[columns], self.rows[columns])

    def leftover(self, paths: Paths) -> tuple[Paths, np.ndarray]:
        """`paths` with only the requests that `choices` leaves unserved, and the memory that it leaves."""
        memory = self.memory.copy()
        for column in np.flatnonzero(self.counts):
            _reserve(*self._numerology(column), memory, self.counts[column])
        served = np.bincount(paths.group[self.path].repeat(self.counts), minlength=len(paths.size))
        return paths._replace(first=paths.first + served, size=paths.size - served), memory

    def _keep(self, counts: np.ndarray) -> None:
        if (self.values * counts).sum() > self.value():
            self.counts = counts

    def _numerology(self, column: int | np.integer) -> tuple[np.ndarray, np.ndarray]:
        return self.rows[column], self.paths.nodes_of(self.path[column])


def unpriced(paths: Paths, links: Links, memory: np.ndarray) -> tuple[Relaxation, np.ndarray]:
    """A program in which each path is alone in the network, and its prices, which are all 0."""
    free = np.zeros((2, *memory.shape))
    return Relaxation(paths, certain_odds(paths), links, memory, free > 0, effort=1), free


def greatest_worths(paths: Paths, links: Links, memory: np.ndarray) -> np.ndarray:
    """The greatest Pr·F on each path alone in the network, or more if labels were merged; 0 if none is acceptable."""
    worth = paths.prob * greatest_fidelities(paths, memory)
    # Only pricing can tell what purification adds. It is spared where even the best links would be no better.
    at_best = 0.25 + 0.75 * np.exp(-links.loss.min(axis=2).sum(axis=1))
    has_better_links = np.isfinite(links.loss[:, :, 1:]).any(axis=(1, 2))
    if len(hopeful := np.flatnonzero(has_better_links & (at_best >= paths.thresholds()))):
        alone, free = unpriced(paths, links, memory)
        for p in hopeful.tolist():
            worth[p] = alone.price(p, memory, free, worth[p])[1].max(initial=worth[p])
    return worth


def _footprint(row: np.ndarray, nodes: np.ndarray) -> tuple[tuple[np.ndarray, slice], np.ndarray]:
    """The part of the memory that a numerology spans, and its θ there. Unlike `kernels.rows`, it counts spare pairs."""
    certain = np.ones(len(row))
    units = _expected_memory(row[: len(nodes)], certain, certain).astype(np.int64)
    return (nodes, slice(units.shape[1])), units


def _fits(row: np.ndarray, nodes: np.ndarray, memory: np.ndarray) -> bool:
    cells, units = _footprint(row, nodes)
    return bool((units <= memory[cells]).all())


def _reserve(row: np.ndarray, nodes: np.ndarray, memory: np.ndarray, times: int) -> None:
    cells, units = _footprint(row, nodes)
    memory[cells] -= times * units


@kernel
def _entries(
    row: np.ndarray, nodes: np.ndarray, odds: tuple[np.ndarray, np.ndarray], row_of: np.ndarray, own: int
) -> tuple[np.ndarray, np.ndarray]:
    """A numerology's column: its group's row `own` and the contested rows that it uses, with its entries."""
    used = _expected_memory(row[: len(nodes)], odds[0], odds[1])
    rows, units, count = np.full(1 + 2 * used.size, own), np.full(1 + 2 * used.size, 1.0), 1
    for k, v in enumerate(nodes):
        _, both, end = holding_interval(row, k, len(nodes) - 1)
        for t in range(used.shape[1]):
            if used[k, t] > 0 and row_of[0, v, t] >= 0:
                rows[count], units[count] = row_of[0, v, t], used[k, t]
                count += 1
            if both <= t < end and row_of[1, v, t] >= 0:
                rows[count] = row_of[1, v, t]
                count += 1
    return rows[:count], units[:count]


@kernel
def _expected_memory(row: np.ndarray, link_prob: np.ndarray, swap_prob: np.ndarray) -> np.ndarray:
    """The memory, by node and slot, that one delivery by this numerology takes on average. It is θ if nothing fails."""
    hops, delivery = len(row) - 1, row[0]["release"]
    used = np.zeros((hops + 1, delivery))
    needed = np.full(hops, 1.0)  # how many copies are needed of the pair that link k is part of
    for slot in range(delivery, 0, -1):
        for k in range(1, hops):
            if row[k]["release"] == slot:
                i, j = k - 1, k + 1  # the ends of the pair that this swap makes
                while row[i]["release"] < slot:
                    i -= 1
                while row[j]["release"] < slot:
                    j += 1
                for link in range(i, j):
                    needed[link] /= swap_prob[k]
        for k in range(hops):
            copies = needed[k] / link_prob[k] if row[k]["entangle"] == slot else needed[k]
            for end in (k, k + 1):
                if row[k]["entangle"] <= slot <= row[end]["release"]:
                    used[end, slot - 1] += copies * link_units(row[k]["spare"], slot - row[k]["entangle"])
    return used
