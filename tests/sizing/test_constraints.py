"""Each piece of the model, on a case small enough to solve by hand. Every expected cost changes without its piece.

Unless a test says otherwise: a sunny slot without demand, then a dark one that needs 1 kWh; import costs 30, and
a m2 of PV and a kWh of ideal battery cost 1 each. The optimum is then 1 m2 and 1 kWh, at a cost of 2.
"""

from dataclasses import replace

import numpy as np
import pytest

from tests.sizing.problems import IDEAL_CELLS, problem_of
from zehmodel.sizing.solve import solve


def cells(**changes):
    return {"cells": IDEAL_CELLS._replace(**changes)}


# name: (changes, area, battery, cost)
CASES = {
    "balance": ({}, 1, 1, 2),
    "highest level": (cells(high=0.5), 1, 2, 3),
    "lowest level, where the battery also starts": (cells(low=0.75), 1, 4, 5),
    "charge rate": ({"demand": [0, 0.5, 0.5], "yields": [1, 0, 0], **cells(rate=0.25)}, 1, 4, 5),
    "discharge rate": ({"demand": [0, 0, 1], "yields": [0.5, 0.5, 0], **cells(rate=0.25)}, 1, 4, 5),
    "self-discharge": (cells(keep=0.5), 2, 2, 4),
    "charge efficiency": (cells(charge_efficiency=0.5), 2, 1, 3),
    "discharge efficiency": (cells(discharge_efficiency=0.5), 2, 2, 4),
    "charge rate in the cells": (
        {"demand": [0, 0.5, 0.5], "yields": [1, 0, 0], **cells(rate=0.25, charge_efficiency=0.5)},
        2,
        4,
        6,
    ),
    "discharge rate in the cells": (
        {"demand": [0, 0, 1], "yields": [0.5, 0.5, 0], **cells(rate=0.5, discharge_efficiency=0.5)},
        2,
        4,
        6,
    ),
    "roof": ({"max_area": 0.25, "battery_price": 40.0, "demand": [1, 0]}, 0.25, 0, 0.25 + 0.75 * 30),
    "largest battery": ({"max_battery_kwh": 0.25}, 0.25, 0.25, 0.5 + 0.75 * 30),
    "owned PV": ({"owned_area_m2": np.array([3.0])}, 3, 1, 1),
    "owned battery": ({"owned_battery_kwh": 3.0}, 1, 3, 1),
    "prices by slot": ({"yields": [0, 0], "buy": np.array([10.0, 30.0])}, 0, 1, 11),
    "negative import price": (
        {"yields": [0, 0], "buy": np.array([-2.0, 30.0]), "sell": -5.0, "max_battery_kwh": 3.0},
        0,
        3,
        3 - 6,
    ),
    "export earns": ({"sell": 5.0, "max_area": 10.0}, 10, 1, 11 - 9 * 5),
    "export limit": ({"sell": 5.0, "export_limit_kwh": 2.0, "max_battery_kwh": 1.0}, 3, 1, 4 - 2 * 5),
    "curtailment": (
        {"sell": 5.0, "export_limit_kwh": 2.0, "max_battery_kwh": 1.0, "owned_area_m2": np.array([9.0])},
        9,
        1,
        1 - 2 * 5,
    ),
    "only PV can be curtailed": (
        {"demand": [1, 0], "yields": [0, 0], "buy": -2.0, "sell": -5.0, "export_limit_kwh": 0.0, "battery_price": 9.0},
        0,
        0,
        -2,
    ),
    "best roof first": ({"yields": [[0.5, 0], [1, 0]], "max_area": 0.75}, 1.25, 1, 2.25),
}
ZEH_CASES = {
    "net zero": ({"pv_price": 50.0}, 1, 1, 51),
    "net-zero target": ({"pv_price": 50.0, "zeh_target": 0.5}, 0.5, 0.5, 25.5 + 15),
    "curtailed energy counts": ({"export_limit_kwh": 0.0, "max_battery_kwh": 0.0}, 1, 0, 31),
}
engines = pytest.mark.parametrize("engine", ["decomposition", "pyomo"])


def two_slots(**changes):
    return problem_of(**{"demand": [0, 1], "yields": [1, 0], **changes})


@engines
@pytest.mark.parametrize("name", [*CASES, *ZEH_CASES])
def test_optimum_worked_out_by_hand(name, engine):
    changes, *expected = (CASES | ZEH_CASES)[name]
    design = solve(two_slots(**changes), name in ZEH_CASES, engine).design
    assert [design.pv_area_m2, design.battery_kwh, design.total_cost] == pytest.approx(expected, abs=1e-5)


@engines
def test_a_roof_too_small_for_net_zero_is_a_result(engine):
    assert solve(two_slots(max_area=0.99), True, engine).design.status == "infeasible"


@engines
def test_a_robust_design_is_net_zero_in_the_dull_window_and_pays_the_mean(engine):
    sunny, dull = two_slots(pv_price=50.0, sell=0.5), two_slots(yields=[0.5, 0], sell=0.5)
    design = solve(replace(sunny, series=sunny.series + dull.series), True, engine).design
    # 2 m2 and 1 kWh; the sunny window exports 1 kWh.
    assert design.total_cost == pytest.approx(2 * 50 + 1 - 0.5 / 2)


@engines
def test_a_lossy_battery_cannot_burn_energy_to_dodge_a_penalty(engine):
    # Of 10 kWh of surplus the battery takes 2 to store 1. Cycling at its rate of 4 would have burnt 3 more.
    changes = {"owned_area_m2": np.array([10.0]), "owned_battery_kwh": 1.0, "max_battery_kwh": 1.0, "sell": -10.0}
    problem = two_slots(**changes, **cells(rate=4.0, charge_efficiency=0.5))
    assert solve(problem, False, engine).design.total_cost == pytest.approx(8 * 10)


@engines
def test_a_battery_cannot_empty_itself_past_the_export_limit(engine):
    # Paid 10 a kWh to import in slots 1 and 3, it could earn twice if it lost its charge in slot 2.
    prices = {"buy": np.array([-10.0, 0.0, -10.0]), "sell": np.array([-10.0, 0.0, -10.0])}
    sizes = {"owned_battery_kwh": 1.0, "max_battery_kwh": 1.0, "export_limit_kwh": 0.0}
    problem = problem_of([0, 0, 0], [0, 0, 0], **prices, **sizes, **cells(charge_efficiency=0.5))
    assert solve(problem, False, engine).design.total_cost == pytest.approx(-2 * 10)
