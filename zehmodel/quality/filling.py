"""Fills gaps with real shapes. A smooth mean would flatten the peaks that size a battery."""

import numpy as np

from .days import SLOTS_PER_DAY, Days, Floats, Ints, known, nearby_sum, ratio, runs

_INTERPOLATED_SLOTS = 2
_DONOR_DAYS = 21
_LEVEL_DAYS = 6
_CONTEXT_SLOTS = 24
_SCALE_DAYS = 30


def fill_from_own_days(values: Floats, days: Days) -> Floats:
    """Up to an hour is interpolated. A longer gap is copied, day by day, from the most similar day nearby."""
    missing = np.isnan(values)
    if not missing.any() or missing.all():
        return values
    filled = values.copy()
    filled[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), values[~missing])
    grid = days.grid(values)
    # Each day between the halves of its neighbours, so that a gap at midnight has context too.
    padded = np.pad(grid.ravel(), _CONTEXT_SLOTS, constant_values=np.nan)
    surroundings = np.lib.stride_tricks.sliding_window_view(padded, SLOTS_PER_DAY + 2 * _CONTEXT_SLOTS)[::SLOTS_PER_DAY]
    times_used = np.zeros(days.count)
    for start, end in zip(*runs(missing), strict=True):
        if end - start <= _INTERPOLATED_SLOTS:
            continue
        gap = np.arange(start, end)
        for slots in np.split(gap, np.flatnonzero(np.diff(days.of_slot[gap])) + 1):
            day, times = days.of_slot[slots[0]], days.time_of_slot[slots]
            donors = np.flatnonzero(~np.isnan(grid[:, times]).any(axis=1))
            if len(donors):
                context = surroundings[:, times.min() : times.max() + 1 + 2 * _CONTEXT_SLOTS]
                filled[slots] = _borrow(grid[:, times], context, day, donors, days, times_used)
    return filled


def _borrow(pieces: Floats, context: Floats, day: int, donors: Ints, days: Days, times_used: Floats) -> Floats:
    """One donor's piece, scaled to the mean energy of the best few, since one day's level is mostly chance."""
    donors = donors[np.argsort(np.abs(donors - day), kind="stable")[: 2 * _DONOR_DAYS]]
    difference = np.abs(context[donors] - context[day])
    unlikeness = ratio(known(difference).sum(axis=1), (~np.isnan(difference)).sum(axis=1))
    unlikeness = np.nan_to_num(ratio(unlikeness, np.full(len(donors), known(unlikeness).mean())), nan=1.0)
    unlikeness += np.abs(donors - day) / _DONOR_DAYS + 0.3 * (days.is_weekend[donors] != days.is_weekend[day])
    best = donors[np.argsort(unlikeness, kind="stable")[:_LEVEL_DAYS]]
    totals = pieces[best].sum(axis=1)
    # The donor that needs the least scaling keeps real peaks; taking turns keeps a long gap from repeating one day.
    chosen = np.argmin(np.abs(totals - totals.mean()) + 0.2 * totals.mean() * times_used[best])
    times_used[best[chosen]] += 1
    piece: Floats = pieces[best[chosen]]
    return piece * (totals.mean() / totals[chosen]) if totals[chosen] > 0 else piece


def fill_from_neighbours(values: Floats, neighbours: Floats, days: Days) -> Floats:
    """The neighbours' yield, which has the day's weather, scaled to this roof by time of day and season."""
    missing = np.isnan(values)
    both = ~missing & ~np.isnan(neighbours)
    if not missing.any() or not neighbours[both].any():
        return values
    own, theirs = (days.grid(np.where(both, each, 0.0)) for each in (values, neighbours))
    # Each ratio leans on the broader one with the weight of one average slot, which decides where data is thin.
    weight = theirs.sum() / np.count_nonzero(theirs)
    by_time = (own.sum(axis=0) + weight * own.sum() / theirs.sum()) / (theirs.sum(axis=0) + weight)
    by_season = (nearby_sum(own, _SCALE_DAYS) + weight * by_time) / (nearby_sum(theirs, _SCALE_DAYS) + weight)
    return np.where(missing, neighbours * np.maximum(days.ungrid(by_season), 0.0), values)
