"""The same LP in the general tools. Each function builds it, solves it on one thread and returns its optimum."""

import logging
import warnings
from itertools import pairwise

import highspy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
from scipy import sparse

from zehmodel.months import SLOT_HOURS
from zehmodel.sizing.definition.pyomo_engine import optimise
from zehmodel.sizing.definition.pyomo_model import build_model
from zehmodel.sizing.problem import Problem, Series

Options = dict[str, str | int]


def with_pyomo(problem: Problem, zeh_required: bool, options: Options) -> float:
    model = build_model(problem, zeh_required)
    optimise(model, **options)
    return pyo.value(model.cost)


def with_matrices(problem: Problem, zeh_required: bool, options: Options) -> float:
    (series,), cells = problem.series, problem.cells
    roofs, slots = series.yield_kwh_m2.shape
    each, one = sparse.eye_array(slots, format="csr"), np.ones((slots, 1))
    flow, start = each - cells.keep * sparse.eye_array(slots, k=-1), -cells.keep * cells.low * each[:, :1]
    yields, demand, inf = sparse.csr_array(series.yield_kwh_m2.T), series.demand_kwh, np.inf
    # Columns: areas, capacity, levels, imports, exports, then charge and discharge if there are losses.
    rows = [
        ([None, -cells.low * one, each, None, None], 0, inf),
        ([None, -cells.high * one, each, None, None], -inf, 0),
    ]
    if cells.cycle_loss:
        draw = [-each / cells.charge_efficiency, each * cells.discharge_efficiency]
        rows = [([*blocks, None, None], low, high) for blocks, low, high in rows] + [
            ([yields, None, None, each, -each, *draw], demand, demand),
            ([None, start, flow, None, None, -each, each], 0, 0),
            ([None, -cells.rate * one, None, None, None, each, None], -inf, 0),
            ([None, -cells.rate * one, None, None, None, None, each], -inf, 0),
        ]
    else:
        rows += [
            ([yields, -start, -flow, each, -each], demand, demand),
            ([None, start - cells.rate * one, flow, None, None], -inf, 0),
            ([None, start + cells.rate * one, flow, None, None], 0, inf),
        ]
    matrix = sparse.block_array([blocks for blocks, _, _ in rows], format="csr")
    cost, upper = np.zeros(matrix.shape[1]), np.full(matrix.shape[1], inf)
    cost[:roofs], cost[roofs], upper[:roofs] = problem.pv_price, problem.battery_price, problem.max_area_m2
    cost[roofs + 1 + slots :][: 2 * slots] = np.append(series.import_price, -series.export_price)

    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    highs.addCols(cost.size, cost, np.zeros(cost.size), upper, 0, [], [], [])
    lows, highs_ = (np.concatenate([np.broadcast_to(row[side], slots) for row in rows]) for side in (1, 2))
    highs.addRows(lows.size, lows, highs_, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    if zeh_required:
        total_yields, needed_kwh = problem.zeh_rows[0]
        highs.addRow(needed_kwh, inf, roofs, np.arange(roofs), total_yields)
    _add_monthly_charges(highs, series, first_import=roofs + 1 + slots)
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() + series.charges.standing if solved else np.nan


def _add_monthly_charges(highs: highspy.Highs, series: Series, first_import: int) -> None:
    """A column for each month's import in each tier, and one for its peak."""
    charges = series.charges
    for month, (start, stop) in enumerate(pairwise(first_import + series.month_edges)):
        imports, ones = np.arange(start, stop), np.ones(stop - start)
        for above_kwh, step in zip(charges.tier_above_kwh[month], charges.tier_step[month], strict=True):
            highs.addCol(step, 0, np.inf, 0, [], [])
            highs.addRow(-np.inf, above_kwh, ones.size + 1, [*imports, highs.getNumCol() - 1], [*ones, -1])
        if charges.peak_price[month]:
            highs.addCol(charges.peak_price[month], 0, np.inf, 0, [], [])
            columns = np.column_stack([imports, (highs.getNumCol() - 1) * ones]).astype(np.int32).ravel()
            starts, values = 2 * np.arange(ones.size), np.tile([1, -SLOT_HOURS], ones.size)
            highs.addRows(ones.size, -np.inf * ones, 0 * ones, columns.size, starts, columns, values)


def with_pypsa(problem: Problem, zeh_required: bool, options: Options) -> float:
    """Snapshots have a weight of 1, so power is kWh per slot."""
    import pypsa  # Here, so that the other benchmarks run on what an operator installs.

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    (series,), cells = problem.series, problem.cells
    network = pypsa.Network(snapshots=range(series.demand_kwh.size))
    roofs = [f"roof {i}" for i in range(problem.max_area_m2.size)]
    yields = pd.DataFrame(series.yield_kwh_m2.T, columns=roofs)
    ample_kwh = 1e3 * float(series.demand_kwh.max())
    network.add("Bus", "house")
    network.add("Load", "demand", bus="house", p_set=series.demand_kwh)
    pv = {"p_nom_max": problem.max_area_m2, "p_min_pu": yields, "p_max_pu": yields, "capital_cost": problem.pv_price}
    network.add("Generator", roofs, bus="house", p_nom_extendable=True, **pv)
    network.add("Generator", "import", bus="house", p_nom=ample_kwh, marginal_cost=series.import_price)
    network.add("Generator", "export", bus="house", p_nom=ample_kwh, sign=-1, marginal_cost=-series.export_price)
    if cells.cycle_loss:
        network.add("Bus", "cells")
        network.add("Link", "in", bus0="house", bus1="cells", p_nom=ample_kwh, efficiency=cells.charge_efficiency)
        network.add("Link", "out", bus0="cells", bus1="house", p_nom=ample_kwh, efficiency=cells.discharge_efficiency)
    store = {"e_min_pu": cells.low, "e_max_pu": cells.high, "standing_loss": 1 - cells.keep}
    bus = "cells" if cells.cycle_loss else "house"
    network.add("Store", "battery", bus=bus, e_nom_extendable=True, capital_cost=problem.battery_price, **store)

    model = network.optimize.create_model()
    capacity, flow = model["Store-e_nom"], model["Store-p"]
    first = pd.Series(network.snapshots == 0, index=network.snapshots, dtype=float).to_xarray()
    model.constraints["Store-energy_balance"].lhs += cells.keep * cells.low * first * capacity
    model.add_constraints(flow - cells.rate * capacity <= 0, name="discharge rate")
    model.add_constraints(flow + cells.rate * capacity >= 0, name="charge rate")
    if zeh_required:
        total_yields, needed_kwh = problem.zeh_rows[0]
        model.add_constraints((model["Generator-p_nom"] * total_yields).sum() >= needed_kwh, name="net zero")
    model.solve("highs", io_api="direct", output_flag=False, threads=1, **options)
    return model.objective.value
