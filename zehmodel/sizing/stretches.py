"""A home's window cut into one stretch for each lane, so that a battery runs through all of them at once."""

from typing import NamedTuple

import numpy as np

from .charges import Floats
from .kernel import kernel
from .lanes import LANES

# A battery forgets its past whenever it is empty or full, so four days mostly tell the level at a stretch's start.
LEAD_SLOTS = 192


class Stretches(NamedTuple):
    """Arrays have a column per stretch. Their first `lead` rows repeat the slots that come before it."""

    demand_kwh: Floats
    yield_kwh_m2: Floats
    lead: int
    padding: int  # slots of nothing before the first, which make the stretches equally long


def stretches_of(demand_kwh: Floats, yield_kwh_m2: Floats) -> Stretches:
    padding = -demand_kwh.size % LANES
    return Stretches(_side_by_side(demand_kwh, padding), _side_by_side(yield_kwh_m2, padding), LEAD_SLOTS, padding)


@kernel
def _side_by_side(values: Floats, padding: int) -> Floats:
    length = (padding + values.size) // LANES
    table = np.empty((LEAD_SLOTS + length, LANES))
    for row in range(len(table)):
        for lane in range(LANES):
            k = lane * length + row - LEAD_SLOTS - padding
            table[row, lane] = values[np.uint64(k)] if k >= 0 else 0.0
    return table
