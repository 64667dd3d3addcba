"""A linear program that gains columns, on HiGHS. Silent, single-threaded, and loud when it fails."""

import threading
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np

from ..errors import SolverError

Column = tuple[Sequence[int] | np.ndarray, Sequence[float] | np.ndarray]
_STATUS = highspy.HighsModelStatus


class LinearProgram:
    """Maximise value·x subject to A·x ≤ `capacity` and x ≥ 0. Each solve starts from the last one's basis.

    HiGHS's tolerances are absolute, so callers scale their values.
    """

    def __init__(self, capacity: np.ndarray) -> None:
        self.highs: Any = highspy.Highs()
        self.run_status = highspy.HighsStatus.kOk
        self._set(output_flag=False, threads=1, parallel="off", simplex_strategy=4)  # primal simplex suits new columns
        none = np.zeros(0, np.int32)
        lower = np.full(len(capacity), -np.inf)
        self._must(self.highs.addRows(len(capacity), lower, capacity.astype(float), 0, none, none, np.zeros(0)))
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)

    def add(self, values: Sequence[float] | np.ndarray, columns: Sequence[Column]) -> None:
        """Add columns, each as its rows and its entries there."""
        if count := len(columns):
            starts = np.cumsum([0, *(len(rows) for rows, _ in columns)], dtype=np.int32)
            rows, entries = (np.concatenate(part) for part in zip(*columns))
            bounds = np.zeros(count), np.full(count, np.inf)
            matrix = starts[-1], starts[:-1], rows.astype(np.int32), entries.astype(float)
            self._must(self.highs.addCols(count, np.asarray(values, float), *bounds, *matrix))

    def solve(self) -> tuple[np.ndarray, np.ndarray]:
        """An optimal x, and the rows' prices."""
        if not self.highs.getNumCol():
            return np.zeros(0), np.zeros(self.highs.getNumRow())
        self._run()
        self._expect(_STATUS.kOptimal)
        solution = self.highs.getSolution()
        return np.array(solution.col_value), np.maximum(solution.row_dual, 0.0)

    def restrict(self, lower: np.ndarray, upper: np.ndarray) -> None:
        """Hold each x between these bounds."""
        every = np.arange(len(lower), dtype=np.int32)
        self._must(self.highs.changeColsBounds(len(lower), every, lower.astype(float), upper.astype(float)))

    def solve_integer(self, start: np.ndarray, enough: float, gap: float, nodes: int) -> tuple[np.ndarray, float]:
        """The best whole-numbered x found from `start`, and the bound that was proved.

        The search ends at the value `enough`, at the relative `gap`, or after so many `nodes`.
        """
        if not len(start):
            return start, 0.0
        every = np.arange(len(start), dtype=np.int32)
        self._must(self.highs.changeColsIntegrality(len(start), every, np.ones(len(start), np.uint8)))
        self._set(objective_target=enough, mip_rel_gap=gap, mip_max_nodes=nodes, simplex_strategy=1)
        # On programs of this size, these three cost more time than they save.
        self._set(mip_heuristic_run_feasibility_jump=False, mip_allow_restart=False, mip_pscost_minreliable=0)
        # The local search has done most of what these two would do, and they are slow.
        self._set(mip_heuristic_run_rens=False, mip_heuristic_run_root_reduced_cost=False)
        self._set(mip_pool_soft_limit=1)  # keep few cuts, since they make each node slow
        self._must(self.highs.setSolution(len(start), every, start.astype(float)))
        # HiGHS may work for half a minute before it asks whether to stop. Ctrl-C leaves it to that, in its own thread.
        is_abandoned, solver = threading.Event(), threading.Thread(target=self._run, daemon=True)
        self.highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(is_abandoned.is_set()))
        try:
            solver.start()
            while solver.is_alive():
                solver.join(0.1)  # on Windows, a wait without an end is deaf to Ctrl-C
        finally:
            is_abandoned.set()
        self.highs.cbMipInterrupt.clear()
        self._expect(_STATUS.kOptimal, _STATUS.kObjectiveTarget, _STATUS.kSolutionLimit)
        return np.rint(self.highs.getSolution().col_value).astype(np.int64), self.highs.getInfo().mip_dual_bound

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            self._must(self.highs.setOptionValue(name, value))

    def _run(self) -> None:
        """Unless it is reset, HiGHS refuses other `threads` than its last run had, which may be the user's."""
        highspy.Highs.resetGlobalScheduler(True)
        self.run_status = self.highs.run()  # for `_expect`, since this may be another thread
        highspy.Highs.resetGlobalScheduler(True)

    def _expect(self, *wanted: object) -> None:
        self._must(self.run_status)
        if (status := self.highs.getModelStatus()) not in wanted:
            raise SolverError(f"HiGHS ended with the status {self.highs.modelStatusToString(status)!r}")

    @staticmethod
    def _must(status: object) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS reported an error")
