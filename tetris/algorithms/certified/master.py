"""Beyond the paper: the master program of `certified`, (7) over the numerologies found so far."""

from itertools import count

import numpy as np

from ..._support.highs import Program
from ...kernels.compiled import kernel
from ...kernels.paths import Choices, Paths, fidelities
from ...kernels.rows import ENTRY, fits, held, take
from .labels import price_path

SCALE = 1e4  # the best numerology's value, as HiGHS should see it
NOISE = 1e-6  # a gain below this, on that scale, is the solver's rounding
PER_ROUND = 8  # numerologies that one path may add in a round


class Master:
    """The program, and `counts`: how often the best schedule known uses each column.

    It has a row for each group of identical requests, and for each node and slot that could be overfull.
    """

    def __init__(self, paths: Paths, memory: np.ndarray, start: Choices) -> None:
        self.paths, self.memory = paths, memory
        demand = np.zeros(len(memory), np.int64)
        for p in np.flatnonzero(paths.prob):
            demand[paths.nodes_of(p)] += 2 * paths.size[paths.group[p]]
        self.contested = demand[:, None] > memory
        self.row_of = np.where(self.contested, self.contested.cumsum().reshape(memory.shape) - 1, -1)
        self.program = Program(np.concatenate([memory[self.contested], paths.size]))
        self.pool = np.empty((50_000, 6))
        self.columns: dict[tuple[int, bytes], int] = {}
        self.path, self.rows = start.path[:0], start.rows[:0]
        self.values, self.counts = np.zeros(0), np.zeros(0, np.int64)
        self.add(start.path, start.rows)
        for p, row in zip(start.path.tolist(), start.rows):
            self.counts[self.columns[p, row.tobytes()]] += 1

    def value(self) -> float:
        """The worth of the best schedule known."""
        return float((self.values * self.counts).sum())

    def add(self, path: np.ndarray, rows: np.ndarray) -> bool:
        """Add the numerologies that are new, and say if any was."""
        new, entries, first_group = [], [], int(self.contested.sum())
        for n, (p, row) in enumerate(zip(path.tolist(), rows)):
            if (key := (p, row.tobytes())) not in self.columns:
                self.columns[key] = len(self.columns)
                new.append(n)
                entries.append(_entries(row, self.paths.nodes_of(p), self.row_of, first_group + self.paths.group[p]))
        values = self.paths.prob[path[new]] * fidelities(self.paths, path[new], rows[new])
        self.program.add(values, entries)
        self.path = np.concatenate([self.path, path[new]])
        self.rows = np.concatenate([self.rows, rows[new]], dtype=ENTRY)  # to infer a record's type is slow
        self.values = np.concatenate([self.values, values])
        self.counts = np.concatenate([self.counts, np.zeros(len(new), np.int64)])
        return bool(new)

    def generate(self, room: np.ndarray) -> tuple[np.ndarray, np.ndarray, float, bool]:
        """Price within `room`. The prices β, each group's α, their bound L, and if columns were added."""
        paths, duals = self.paths, self.program.solve()[1]
        prices, floor = np.zeros(self.memory.shape), duals[-len(paths.size) :]
        prices[self.contested] = duals[: -len(paths.size)]
        gains, found = floor.copy(), []
        for p, group in enumerate(paths.group.tolist()):
            while not (priced := price_path(paths, p, room, prices, floor[group], False, self.pool))[2]:
                self.pool = np.empty((2 * len(self.pool), 6))
            rows, gain, _ = priced
            gains[group] = max(gains[group], gain.max(initial=0))
            best = np.argsort(-gain, kind="stable")[:PER_ROUND]
            found.append(rows[best[gain[best] > floor[group] + NOISE]])
        return (prices, gains, (self.memory * prices).sum() + (paths.size * gains).sum(), self._add_by_path(found))

    def dive(self, rounds: int) -> None:
        """Round the LP's solution one numerology at a time, pricing again, `rounds` times, on what is left."""
        room, fixed = self.memory.copy(), np.zeros(len(self.counts), np.int64)
        upper = np.full(len(fixed), np.inf)
        for step in count():
            share = self.program.solve()[0] - fixed
            whole = np.floor(share + NOISE).astype(np.int64)
            for column in np.flatnonzero(whole):
                take(*self._numerology(column), room, whole[column])
            fixed += whole
            partial = np.flatnonzero(share - whole > 10 * NOISE)
            if not len(partial):
                break
            column = partial[np.argmax(((share - whole) * self.values)[partial])]
            if fits(*self._numerology(column), room):
                take(*self._numerology(column), room, 1)
                fixed[column] += 1
            else:
                upper[column] = fixed[column]
            self.program.restrict(fixed, upper)
            if step < rounds:
                self.generate(room)
                more = 0, len(self.counts) - len(fixed)
                fixed, upper = np.pad(fixed, more), np.pad(upper, more, constant_values=np.inf)
        self._keep(fixed)
        self.program.restrict(0 * fixed, np.full(len(fixed), np.inf))

    def list_all(self, prices: np.ndarray, floor: np.ndarray, most: int) -> bool:
        """Add every numerology whose gain reaches its group's `floor`, unless there are more than `most`."""
        found, pool = [], np.empty((min(100 * most + 1000, 5_000_000), 6))
        for p, group in enumerate(self.paths.group.tolist()):
            least = floor[group] - NOISE if self.paths.prob[p] > 0 else 1.0
            rows, _, whole = price_path(self.paths, p, self.memory, prices, least, True, pool)
            most -= len(rows)
            if most < 0 or not whole:
                return False
            found.append(rows)
        self._add_by_path(found)
        return True

    def improve(self, enough: float, gap: float, nodes: int) -> float:
        """Solve the integer program, and return its bound, which holds for the known columns."""
        counts, bound = self.program.solve_whole(self.counts, enough, gap, nodes)
        self._keep(counts)
        return bound + NOISE * len(self.paths.members)  # HiGHS's tolerance, once for each request

    def choices(self) -> Choices:
        """The best schedule known. A group's first requests are the ones served."""
        columns = np.arange(len(self.counts)).repeat(self.counts)
        columns = columns[np.argsort(self.path[columns], kind="stable")]
        group = self.paths.group[self.path[columns]]
        turn = np.arange(len(group)) - np.searchsorted(group, group)
        return Choices(self.paths.members[self.paths.first[group] + turn], self.path[columns], self.rows[columns])

    def leftover(self, paths: Paths) -> tuple[Paths, np.ndarray]:
        """`paths` with only the requests that `choices` leaves unserved, and the memory that it leaves."""
        memory = self.memory.copy()
        for column in np.flatnonzero(self.counts):
            take(*self._numerology(column), memory, self.counts[column])
        served = np.bincount(paths.group[self.path].repeat(self.counts), minlength=len(paths.size))
        return paths._replace(first=paths.first + served, size=paths.size - served), memory

    def _keep(self, counts: np.ndarray) -> None:
        if (self.values * counts).sum() > self.value():
            self.counts = counts

    def _numerology(self, column: int | np.integer) -> tuple[np.ndarray, np.ndarray]:
        return self.rows[column], self.paths.nodes_of(self.path[column])

    def _add_by_path(self, found: list[np.ndarray]) -> bool:
        path = np.arange(len(found)).repeat([len(rows) for rows in found])
        return self.add(path, np.concatenate(found, dtype=ENTRY))


@kernel
def _entries(row: np.ndarray, nodes: np.ndarray, row_of: np.ndarray, own: int) -> tuple[np.ndarray, np.ndarray]:
    """A numerology's column: its group's row `own` and the contested rows that it uses, with its entries."""
    rows, units = (np.full(1 + len(nodes) * row_of.shape[1], own), np.full(1 + len(nodes) * row_of.shape[1], 1.0))
    count = 1
    for k, v in enumerate(nodes):
        one, two, end = held(row, k, len(nodes) - 1)
        for t in range(one, end):
            if row_of[v, t] >= 0:
                rows[count], units[count] = row_of[v, t], 1 + (t >= two)
                count += 1
    return rows[:count], units[:count]
