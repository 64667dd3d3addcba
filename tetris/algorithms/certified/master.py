"""Beyond the paper: the master program of `certified`, (7) over the numerologies found so far."""

from itertools import count

import numpy as np

from ..._support.highs import LinearProgram
from ...kernels.compiled import kernel
from ...kernels.paths import Choices, Odds, Paths, certain_odds, fidelities
from ...kernels.rows import ENTRY, fits, reserve
from .labels import price_path

SCALE = 1e4  # the best numerology's value, as HiGHS should see it
NOISE = 1e-6  # a gain below this, on that scale, is the solver's rounding
PER_ROUND = 8  # numerologies that one path may add in a round


class Relaxation:
    """The linear relaxation of (7) over the columns known, and the pricing that finds more.

    It has a row for each group of identical requests, and for each slot of a node that is `contested` in it.
    """

    def __init__(self, paths: Paths, odds: Odds, memory: np.ndarray, contested: np.ndarray) -> None:
        self.paths, self.odds, self.memory, self.contested = paths, odds, memory, contested
        # The program's row for each node and slot, or -1.
        self.row_of = np.where(contested, contested.cumsum().reshape(memory.shape) - 1, -1)
        self.program = LinearProgram(np.concatenate([memory[contested], paths.size]))
        self.pool = np.empty((50_000, 6))  # room for the labels of one path
        self.columns: dict[tuple[int, bytes], int] = {}
        self.path, self.rows = np.zeros(0, np.int64), np.zeros((0, paths.nodes.shape[1]), ENTRY)

    def add(self, path: np.ndarray, rows: np.ndarray) -> bool:
        """Add the numerologies that are new, and say if any was."""
        paths, new, entries = self.paths, [], []
        first_group = int(self.contested.sum())  # the groups' rows follow those of memory
        for n, (p, row) in enumerate(zip(path.tolist(), rows)):
            if (key := (p, row.tobytes())) not in self.columns:
                self.columns[key] = len(self.columns)
                new.append(n)
                steps = self.odds.link[p], self.odds.swap[p]
                entries.append(_entries(row, paths.nodes_of(p), steps, self.row_of, first_group + paths.group[p]))
        self.extend(paths.prob[path[new]] * fidelities(paths, path[new], rows[new]), entries)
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
        """Price within `room`. The prices β, each group's α, their bound L, and if columns were added."""
        paths, duals = self.paths, self.duals()
        prices, floor = np.zeros(self.memory.shape), duals[-len(paths.size) :]
        prices[self.contested] = duals[: -len(paths.size)]
        gains, found = floor.copy(), []
        for p, group in enumerate(paths.group.tolist()):
            while True:
                rows, gain, complete = price_path(paths, self.odds, p, room, prices, floor[group], False, self.pool)
                if complete:
                    break
                self.pool = np.empty((2 * len(self.pool), 6))
            gains[group] = max(gains[group], gain.max(initial=0))
            best = np.argsort(-gain, kind="stable")[:PER_ROUND]
            found.append(rows[best[gain[best] > floor[group] + NOISE]])
        bound = (self.memory * prices).sum() + (paths.size * gains).sum()
        return prices, gains, bound, self._add_by_path(found)

    def _add_by_path(self, found: list[np.ndarray]) -> bool:
        path = np.arange(len(found)).repeat([len(rows) for rows in found])
        return self.add(path, np.concatenate(found, dtype=ENTRY))


class Master(Relaxation):
    """The integer program, and `counts`: how often the best schedule known uses each column."""

    def __init__(self, paths: Paths, memory: np.ndarray, start: Choices) -> None:
        # A node needs no row in a slot in which it could serve all its requests at once.
        demand = np.zeros(len(memory), np.int64)
        for p in np.flatnonzero(paths.prob):
            demand[paths.nodes_of(p)] += 2 * paths.size[paths.group[p]]
        super().__init__(paths, certain_odds(paths), memory, contested=demand[:, None] > memory)
        self.values, self.counts = np.zeros(0), np.zeros(0, np.int64)
        self.add(start.path, start.rows)
        for p, row in zip(start.path.tolist(), start.rows):
            self.counts[self.columns[p, row.tobytes()]] += 1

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
        for step in count():
            # Fix whatever the LP already takes whole.
            share = self.program.solve()[0] - fixed
            whole = np.floor(share + NOISE).astype(np.int64)
            for column in np.flatnonzero(whole):
                reserve(*self._numerology(column), room, whole[column])
            fixed += whole
            partial = np.flatnonzero(share - whole > 10 * NOISE)
            if not len(partial):
                break
            # Round up the most valuable fraction if it fits, and else down.
            column = partial[np.argmax(((share - whole) * self.values)[partial])]
            if fits(*self._numerology(column), room):
                reserve(*self._numerology(column), room, 1)
                fixed[column] += 1
            else:
                upper[column] = fixed[column]
            self.program.restrict(fixed, upper)
            if step < rounds:
                self.generate_columns(room)
                more = 0, len(self.counts) - len(fixed)
                fixed, upper = np.pad(fixed, more), np.pad(upper, more, constant_values=np.inf)
        self._keep(fixed)
        self.program.restrict(np.zeros(len(fixed)), np.full(len(fixed), np.inf))

    def list_all(self, prices: np.ndarray, floor: np.ndarray, most: int) -> bool:
        """Add every numerology whose gain reaches its group's `floor`, unless there are more than `most`."""
        found, pool = [], np.empty((min(100 * most + 1000, 5_000_000), 6))
        for p, group in enumerate(self.paths.group.tolist()):
            least = floor[group] - NOISE if self.paths.prob[p] > 0 else 1.0
            rows, _, complete = price_path(self.paths, self.odds, p, self.memory, prices, least, True, pool)
            most -= len(rows)
            if most < 0 or not complete:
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
            reserve(*self._numerology(column), memory, self.counts[column])
        served = np.bincount(paths.group[self.path].repeat(self.counts), minlength=len(paths.size))
        return paths._replace(first=paths.first + served, size=paths.size - served), memory

    def _keep(self, counts: np.ndarray) -> None:
        if (self.values * counts).sum() > self.value():
            self.counts = counts

    def _numerology(self, column: int | np.integer) -> tuple[np.ndarray, np.ndarray]:
        return self.rows[column], self.paths.nodes_of(self.path[column])


@kernel
def _entries(
    row: np.ndarray, nodes: np.ndarray, odds: tuple[np.ndarray, np.ndarray], row_of: np.ndarray, own: int
) -> tuple[np.ndarray, np.ndarray]:
    """A numerology's column: its group's row `own` and the contested rows that it uses, with its entries."""
    used = _expected_memory(row[: len(nodes)], odds[0], odds[1])
    rows, units, count = np.full(1 + used.size, own), np.full(1 + used.size, 1.0), 1
    for k, v in enumerate(nodes):
        for t in range(used.shape[1]):
            if used[k, t] > 0 and row_of[v, t] >= 0:
                rows[count], units[count] = row_of[v, t], used[k, t]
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
                    used[end, slot - 1] += copies
    return used
