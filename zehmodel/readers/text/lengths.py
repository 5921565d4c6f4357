"""Works out how long each interval is, for files that stamp only one of its ends.

A step counts as the interval only over a real stretch of rows. Otherwise a gap, or a few corrections that happen to
be an hour apart, would pass for longer intervals.
"""

from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from zehmodel.readers.vectors import MINUTE_US, Integers, microseconds, only_where
from zehmodel.zones import offsets_s

from .context import Context, blank

Flags = NDArray[np.bool_]

EVERY = slice(None)
HALF_HOUR_S = 1800
HOUR_S = 3600
GRID_S = 300
STRETCH_S = 12 * HOUR_S
# A shorter stretch is enough at either end of a series, where the file may have cut it off, provided that
# the series is steady: among many gaps, a few could line up by chance.
STEPS_AT_AN_EDGE = 3
STEADY_CHANGES = 6
STEADY_SHARE = 0.05
COARSE_STEPS = 6
# A logger that drifts reads about every so many minutes, but on no grid.
DRIFT_GAPS = 24
DRIFT_SHARE = 0.05
LONGEST_DRIFTING_S = 900
MINUTES = "the length of an interval"


def inferred_lengths(series: pl.Series, instants: pl.Series, context: Context, *, marks_end: bool) -> pl.DataFrame:
    """Each row's `instant` without jitter, its `length`, and `assumed` where no rows of the series show that.

    The length is null for a stray time off its series' grid.
    """
    if _any_off_grid(moments := microseconds(instants), MINUTE_US):
        moments = microseconds(instants := _without_jitter(instants))
    lengths, assumed = np.zeros(len(moments), np.int64), np.zeros(len(moments), bool)
    if moments.any():
        index = EVERY if moments.all() else np.flatnonzero(moments)
        numbers = series.to_numpy()[index].astype(np.int64, copy=False)
        # Read backwards, end stamps are start stamps.
        time = -(moments[index] // 1_000_000) if marks_end else moments[index] // 1_000_000
        distinct, position = _distinct_in_order(numbers, time)
        found, unknown = _of_points(numbers[distinct], time[distinct], context)
        lengths[index], assumed[index] = found[position], unknown[position]
    length = pl.Series("length", lengths * 1_000_000).cast(pl.Duration("us"))
    length = length if lengths.all() else only_where(pl.Series(lengths != 0), length)
    return pl.DataFrame([instants.alias("instant"), length, pl.Series("assumed", assumed)])


def _any_off_grid(times: Integers, step: int) -> bool:
    """NumPy divides several times as fast as it takes remainders."""
    return bool((times // step * step != times).any())


def _of_points(series: Integers, time: Integers, context: Context) -> tuple[Integers, Flags]:
    """For distinct times in order: each one's length, 0 for a stray, and whether it is assumed."""
    if not _any_off_grid(time, GRID_S):
        return _lengths(series, time, context)
    lengths, unknown, regular = np.zeros_like(time), np.zeros(len(time), bool), np.ones(len(time), bool)
    edges = np.flatnonzero(np.diff(series, prepend=-1, append=-1))
    for own in (slice(start, stop) for start, stop in pairwise(edges)):
        lengths[own] = _drifting_lengths(time[own])
        regular[own] = (lengths[own] == 0) & ~_strays(time[own])
    if regular.any():
        lengths[regular], unknown[regular] = _lengths(series[regular], time[regular], context)
    return lengths, unknown


def _drifting_lengths(time: Integers) -> Integers:
    """Each reading of a drifting logger lasts until the next. All 0 for any other series."""
    gaps = np.diff(time)
    usual = int(np.median(gaps)) if len(gaps) >= DRIFT_GAPS else HOUR_S
    drifts = (gaps != usual) & (gaps % GRID_S != 0) & (np.abs(gaps - usual) < usual / 2)
    if usual > LONGEST_DRIFTING_S or drifts.mean() <= DRIFT_SHARE:
        return np.zeros_like(time)
    return np.append(np.where(gaps < 1.75 * usual, gaps, usual), usual)


def _strays(time: Integers) -> Flags:
    """Times off the grid that most keep to, unless they run evenly, as a stretch of finer rows does."""
    off_grid = time % GRID_S != 0
    if off_grid.mean() > 0.25:
        return np.zeros(len(time), bool)
    gaps = np.diff(time)
    even = np.flatnonzero((gaps[:-2] == gaps[1:-1]) & (gaps[1:-1] == gaps[2:]) & (gaps[2:] % GRID_S != 0))
    off_grid[(even[:, None] + np.arange(STEPS_AT_AN_EDGE + 1)).ravel()] = False
    strays: Flags = off_grid
    return strays


def _without_jitter(instants: pl.Series) -> pl.Series:
    """Loggers stamp a few seconds early or late."""
    rounded = instants.dt.round("1m")
    several_a_minute = rounded.n_unique() < instants.n_unique() / 2
    on_grid = 2 * (rounded.dt.epoch("s") % GRID_S == 0).sum() > len(rounded)
    return instants if several_a_minute and not on_grid else rounded


def _distinct_in_order(series: Integers, time: Integers) -> tuple[Integers | slice, Integers | slice]:
    if ((series[1:] > series[:-1]) | ((series[1:] == series[:-1]) & (time[1:] > time[:-1]))).all():
        return EVERY, EVERY
    _, first, position = np.unique((series << 36) + (time - time.min()), return_index=True, return_inverse=True)
    return first, position


def _lengths(series: Integers, time: Integers, context: Context) -> tuple[Integers, Flags]:
    last = np.append(series[1:] != series[:-1], True)
    first = np.append(True, last[:-1])
    starts = np.flatnonzero(first)
    sizes = np.append(starts[1:], len(time)) - starts
    gap = np.zeros_like(time)
    np.subtract(time[1:], time[:-1], out=gap[:-1], where=~last[:-1])
    if sizes.min() > STEPS_AT_AN_EDGE and HOUR_S % gap[0] == 0 and ((gap == gap[0]) | last).all():
        return np.full_like(time, gap[0]), np.zeros(len(time), bool)
    steps, counts = np.unique(gap[~last], return_counts=True)
    gaps = sorted(zip(steps.tolist(), counts.tolist(), strict=True), key=lambda pair: -pair[1])
    changes = np.add.reduceat(gap != np.roll(gap, 1), starts, dtype=np.int64)
    steady = np.repeat(changes <= STEADY_CHANGES + sizes * STEADY_SHARE, sizes)
    lengths = np.zeros_like(time)
    for step in sorted((step for step, _ in gaps if HOUR_S % step == 0), reverse=True):
        lengths[_in_stretch(step, gap, lengths == 0, first, last, steady)] = step
    if lengths.all():
        return lengths, np.zeros(len(time), bool)
    if not lengths.any() and gaps and gaps[0][0] > HOUR_S and gaps[0][1] >= max(COARSE_STEPS, len(time) / 2):
        raise context.ask(
            f"its rows are {gaps[0][0] / HOUR_S:g} hours apart, and readings must be hourly or finer. If they are "
            "scattered short readings, say how long they are.",
            blank("interval_minutes", MINUTES),
            otherwise="Give a row for every hour or half-hour.",
        )
    return _with_leftovers(lengths, time, gap, first, context)


def _in_stretch(step: int, gap: Integers, open_rows: Flags, first: Flags, last: Flags, steady: Flags) -> Flags:
    """The rows in unbroken blocks whose gaps are all multiples of the step, and mostly the step itself."""
    fits = open_rows & (gap % step == 0)
    opens = first | (fits != np.roll(fits, 1))
    starts, block = np.flatnonzero(opens), np.cumsum(opens) - 1
    exact = fits & (gap == step)
    steps = np.add.reduceat(exact, starts, dtype=np.int64)
    gaps = np.add.reduceat(~last, starts, dtype=np.int64)
    ends = np.add.reduceat(first, starts, dtype=np.int64) + np.add.reduceat(last, starts, dtype=np.int64)
    at_edge = (ends == 2) | ((ends == 1) & steady[starts])
    long_enough = (steps * step >= STRETCH_S) | (at_edge & (steps >= STEPS_AT_AN_EDGE))
    # Rows ahead of the block's first whole step are the tail of the stretch before it.
    passed = np.cumsum(exact)
    begun = (passed > (passed - exact)[starts][block]) | first[starts][block]
    found: Flags = fits & begun & (long_enough & (2 * steps > gaps))[block]
    return found


def _with_leftovers(
    lengths: Integers, time: Integers, gap: Integers, first: Flags, context: Context
) -> tuple[Integers, Flags]:
    """Rows outside every stretch get the longest interval that fits them, up to the finest one seen."""
    left = lengths == 0
    series_starts, series = np.flatnonzero(first), np.cumsum(first) - 1
    seen = np.unique(lengths[~left])
    usual = int(seen[0]) if len(seen) == 1 else HALF_HOUR_S
    finest = np.minimum.reduceat(np.where(left, HOUR_S + 1, lengths), series_starts)[series]
    unknown = finest > HOUR_S
    # A lone 12:15 cannot start a half-hour, unless the zone itself is a quarter of an hour off.
    phase = np.where(unknown & (time % GRID_S == 0), time % HALF_HOUR_S, 0)
    if _is_quarter_hour_zone(context, int(abs(time[0]))):
        phase[phase == HALF_HOUR_S // 2] = 0
    opens = first | (left != np.roll(left, 1))
    bounds = np.gcd(np.gcd(gap, phase), np.where(unknown, usual, finest))
    fitted = np.gcd.reduceat(bounds, np.flatnonzero(opens))[np.cumsum(opens) - 1]
    if 2 * (left & (fitted < GRID_S)).sum() > len(time):
        raise context.ask(
            "its times are irregular, so the length of each interval cannot be told.",
            blank("interval_minutes", f"{MINUTES}; for a running total, write counter = true instead"),
            otherwise="Give a row for every hour or half-hour.",
        )
    if unknown.any():
        minutes = ", ".join(f"{length / 60:g}" for length in np.unique(fitted[unknown]))
        context.note(
            "interval_assumed",
            f"Too few adjacent rows show how long an interval is, so {unknown.sum():,} are taken to be as long as "
            f"their meter's stored readings, or else {minutes} minutes. If that is wrong, add to zeh.toml:\n"
            + context.entry(blank("interval_minutes", MINUTES)),
        )
    return np.where(left, fitted, lengths), unknown


def _is_quarter_hour_zone(context: Context, epoch_s: int) -> bool:
    zone = context.source.timezone or context.default_timezone or "UTC"
    return bool(offsets_s(np.array([epoch_s]), zone)[0] % HALF_HOUR_S)
