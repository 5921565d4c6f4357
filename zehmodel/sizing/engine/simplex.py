"""A dense dual simplex for the master LP, which has a few dozen rows and is solved thousands of times a second.

A call into HiGHS costs more than a whole year's evaluation, and holds the GIL. Nothing rests on this code being
right: the caller works out its own bound from the duals.
"""

from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zehmodel.sizing.charges import Ints
from zehmodel.sizing.kernel import kernel, step
from zehmodel.sizing.problem import Floats
from zehmodel.sizing.roofs import dot

FEASIBILITY = 1e-12
SMALLEST_PIVOT = 1e-11
ENDLESS_COST = 1e30  # stands in for no bound
ZERO: Any = np.int64(0)  # a plain 0 would have a step compiled once more, for that very value


@kernel
def solve_lp(cost: Floats, rows: Floats, least: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Minimises cost @ x with rows @ x >= least and lower <= x <= upper. Returns x and the rows' duals.

    The bounds are finite. A row is off where its least is -inf.
    """
    on, height, width = np.empty(least.size, np.int64), 0, cost.size
    for i in range(least.size):
        on[height] = i
        height += least[i] > -inf
    # Variables are x, then the rows' activities; both are scaled so that the largest coefficients are 1.
    unit = np.zeros(width + height)
    low, high = np.empty(width + height), np.full(width + height, inf)
    table, reduced, value = np.empty((height, width)), np.empty(width), np.empty(width)
    for i in range(height):
        row = rows[on[i]]
        for j in range(width):
            unit[j] = max(unit[j], abs(row[j]))
    for j in range(width):
        unit[j] = max(unit[j], abs(cost[j])) or 1.0
        low[j], high[j], reduced[j] = lower[j] * unit[j], upper[j] * unit[j], cost[j] / unit[j]
        value[j] = low[j] if reduced[j] >= 0 else high[j]
    tolerance = 0.0
    for i in range(height):
        largest, row = 0.0, rows[on[i]]
        for j in range(width):
            table[i, j] = row[j] / unit[j]
            largest = max(largest, abs(table[i, j]))
        unit[width + i] = 1 / (largest or 1.0)
        for j in range(width):
            table[i, j] *= unit[width + i]
        low[width + i] = least[on[i]] * unit[width + i]
        tolerance = max(tolerance, FEASIBILITY * abs(low[width + i]))

    # basic = table @ nonbasic, with each nonbasic variable at the bound in `value`.
    nonbasic, basic = np.arange(width), np.arange(width, width + height)
    activity, ratio, heap = np.empty(height), np.empty(width), np.empty(width, np.int64)
    for _ in range(50 * (height + 2)):
        leaving, violation = ZERO - 1, tolerance
        for i in range(height):
            total = 0.0
            for j in range(width):
                total += table[i, j] * value[j]
            activity[i] = total
            if max(low[basic[i]] - total, total - high[basic[i]]) > violation:
                leaving, violation = i, max(low[basic[i]] - total, total - high[basic[i]])
        if leaving < 0:
            break
        rising = activity[leaving] < low[basic[leaving]]
        waiting = ZERO
        for j in range(width):
            helps = table[leaving, j] if rising == (value[j] == low[nonbasic[j]]) else -table[leaving, j]
            heap[waiting], ratio[j] = j, abs(reduced[j]) / helps
            waiting += (helps > SMALLEST_PIVOT) & (low[nonbasic[j]] < high[nonbasic[j]])
        for at in range(waiting // 2 - 1, -1, -1):
            _sink(heap, at, waiting, ratio)
        # Cheapest first, variables flip to their other bound until one can close the rest of the violation.
        entering = ZERO - 1
        while waiting:
            j, waiting = heap[0], waiting - 1
            heap[0] = heap[waiting]
            _sink(heap, ZERO, waiting, ratio)
            reach = abs(table[leaving, j]) * (high[nonbasic[j]] - low[nonbasic[j]])
            if reach >= violation - tolerance:
                entering = j
                break
            violation -= reach
            value[j] = high[nonbasic[j]] if value[j] == low[nonbasic[j]] else low[nonbasic[j]]
        if entering < 0:
            break
        _pivot(table, reduced, leaving, entering)
        value[entering] = low[basic[leaving]] if rising else high[basic[leaving]]
        basic[leaving], nonbasic[entering] = nonbasic[entering], basic[leaving]

    x, duals = np.empty(width), np.zeros(least.size)
    for j in range(width):
        at = nonbasic[j]
        if at < width:
            x[at] = lower[at] if value[j] == low[at] else upper[at]
        else:
            duals[on[at - width]] = max(reduced[j], 0.0) * unit[at]
    for i in range(height):
        at = basic[i]
        if at < width:
            x[at] = min(max(activity[i] / unit[at], lower[at]), upper[at])
    return x, duals


@kernel
def solve_lp_lazily(
    cost: Floats, rows: Floats, least: Floats, lower: Floats, upper: Floats, likely: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """The same, for many rows of which few matter. It starts with the `likely` ones, and adds those most violated."""
    used, slack, heap = np.empty(least.size), np.empty(least.size), np.empty(least.size, np.int64)
    for i in range(least.size):
        used[i] = least[i] if likely[i] else -inf
    while True:
        x, duals = solve_lp(cost, rows, used, lower, upper)
        violated = ZERO
        for i in range(least.size):
            if used[i] != least[i]:
                heap[violated], slack[i] = i, dot(rows[i], x) - least[i] + FEASIBILITY * abs(least[i])
                violated += slack[i] < 0
        if not violated:
            return x, duals
        for at in range(violated // 2 - 1, -1, -1):
            _sink(heap, at, violated, slack)
        for last in range(violated - 1, max(violated - cost.size, 0) - 1, -1):
            used[heap[0]], heap[0] = least[heap[0]], heap[last]
            _sink(heap, ZERO, last, slack)


@step
def _sink(heap: Ints, at: int, size: int, key: Floats) -> None:
    """Mends a heap of positions by `key`, with the first of equals on top. Few are taken, so sorting would be waste."""
    item = heap[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and _is_before(heap[child + 1], heap[child], key):
            child += 1
        if _is_before(item, heap[child], key):
            break
        heap[at], at = heap[child], child
    heap[at] = item


@step
def _is_before(one: int, other: int, key: Floats) -> bool:
    return bool(key[one] < key[other] or (key[one] == key[other] and one < other))


@step
def _pivot(table: Floats, reduced: Floats, row: int, column: int) -> None:
    inverse = 1 / table[row, column]
    table[row, column] = -1.0
    for j in range(reduced.size):
        table[row, j] *= -inverse
    for i in range(len(table) + 1):
        if i != row:
            target = reduced if i == len(table) else table[i]
            factor, target[column] = target[column], 0.0
            for j in range(reduced.size):
                target[j] += factor * table[row, j]
