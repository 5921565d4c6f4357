"""The rows of a master LP, matrix @ x >= least, and a solver to suit their number. A row is off while least is -inf."""

from math import inf
from typing import Any

import numpy as np

from zehmodel.errors import ResultError
from zehmodel.sizing.problem import Floats

from .simplex import solve_lp

HIGHS_OPTIONS: dict[str, str | float] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


class DenseRows:
    """A few dozen rows, solved afresh in microseconds. The caller makes sure that they can be met."""

    def __init__(self, width: int) -> None:
        self.matrix: Any = np.zeros((0, width))
        self.least = np.zeros(0)

    def add(self, rows: Any, least: Floats) -> None:
        self.matrix, self.least = np.concatenate([self.matrix, rows]), np.concatenate([self.least, least])

    def solve(self, objective: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
        """The lowest x, and the rows' duals."""
        return solve_lp(objective, self.matrix, self.least, lower, upper)


class SparseRows:
    """Rows for each roof. HiGHS starts each solve from the last one's basis.

    Its tolerances are absolute, and finer than a large bill can be written. So it counts each variable in one of
    `units`, and each row in the largest unit among its variables.
    """

    def __init__(self, units: Floats) -> None:
        import highspy
        from scipy import sparse

        self._sparse, self._statuses, width = sparse, highspy.HighsModelStatus, units.size
        self._units, self._row_units = units, np.zeros(0)
        self.matrix: Any = sparse.csr_array((0, width))
        self.least, self._least_given = np.zeros(0), np.zeros(0)
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in HIGHS_OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(width, np.zeros(width), np.zeros(width))

    def add(self, rows: Any, least: Floats) -> None:
        rows = self._sparse.csr_array(rows)
        row, units = np.repeat(np.arange(least.size), np.diff(rows.indptr)), np.ones(least.size)
        np.maximum.at(units, row, self._units[rows.indices])
        entries = rows.indptr, rows.indices, rows.data * self._units[rows.indices] / units[row]
        self._highs.addRows(least.size, least / units, np.full(least.size, inf), rows.nnz, *entries)
        self._row_units = np.append(self._row_units, units)
        self.matrix = self._sparse.vstack([self.matrix, rows], format="csr")
        self.least, self._least_given = np.append(self.least, least), np.append(self._least_given, least)

    def solve(self, objective: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
        """None if the rows cannot be met."""
        highs, columns = self._highs, np.arange(objective.size, dtype=np.int32)
        for row in np.flatnonzero(self.least != self._least_given):
            highs.changeRowBounds(row, self.least[row] / self._row_units[row], inf)
        self._least_given = self.least.copy()
        cost_unit = float((np.abs(objective) * self._units).max())
        highs.changeColsCost(columns.size, columns, objective * self._units / cost_unit)
        highs.changeColsBounds(columns.size, columns, lower / self._units, upper / self._units)
        for _ in range(2):
            highs.run()
            if highs.getModelStatus() == self._statuses.kInfeasible:
                return None
            if highs.getModelStatus() == self._statuses.kOptimal:
                solution = highs.getSolution()
                duals = np.maximum(solution.row_dual, 0.0) * cost_unit / self._row_units
                return np.clip(solution.col_value * self._units, lower, upper), duals
            highs.clearSolver()  # an old basis can be too ill-conditioned to finish from
        raise ResultError("HiGHS could not solve the master LP. Run again with --engine pyomo.")
