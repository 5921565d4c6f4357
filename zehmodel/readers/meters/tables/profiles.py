"""What a sample of a series' numbers shows: whether it only rises, follows the sun, or equals another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from zehmodel.readers.text import words
from zehmodel.readers.vectors import Integers
from zehmodel.settings.sources import Unit

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
# A counter that only rises, one that starts again each day, and one that export turns back.
Counting = Literal["total", "daily", "net"]
# Or numbers that may be either a counter's or energy per interval.
Rising = Counting | Literal["unclear"]

HOUR_S = 3600
NIGHT_SHARE = 0.01
# Rounding, and the odd missing cell, leave this much between two series that are the same.
TOLERANCE = 0.03
FEWEST_POINTS = 12
# No home keeps drawing this much, so such numbers are a counter's level.
LARGEST_USUAL_KW = 30


@dataclass(frozen=True)
class Axis:
    """The sampled points, in order of meter and time. `seconds` are on the local clock."""

    meter: Integers
    seconds: Integers
    # Whether whole days were left out to keep the sample small.
    is_thinned: bool

    @cached_property
    def hour(self) -> Integers:
        return self.seconds // HOUR_S % 24

    @cached_property
    def at_night(self) -> Flags:
        return (self.hour >= 22) | (self.hour < 4)

    @cached_property
    def by_day(self) -> Flags:
        return (self.hour >= 6) & (self.hour < 21)


@dataclass(frozen=True, eq=False)
class Profile:
    """`kwh` has a value or NaN for each point. With no known unit it has the numbers as written."""

    axis: Axis
    kwh: Floats
    step_h: float

    @cached_property
    def present(self) -> Flags:
        found: Flags = np.isfinite(self.kwh)
        return found

    @cached_property
    def filled(self) -> Floats:
        return np.where(self.present, self.kwh, 0.0)

    @cached_property
    def size(self) -> float:
        return float(np.abs(self.filled).sum())

    @property
    def total(self) -> float:
        return float(self.filled.sum())

    @property
    def kwh_a_day(self) -> float:
        return self.size / max(int(self.present.sum()), 1) * 24 / self.step_h

    @property
    def coarseness(self) -> float:
        """The smallest amount above zero, as a share of the usual one."""
        amounts = self.filled[self.filled > 1e-9]
        return float(amounts.min() / np.median(amounts)) if len(amounts) else 1.0

    def scaled(self, factor: float) -> "Profile":
        return replace(self, kwh=self.kwh * factor)

    def positive(self) -> "Profile":
        return replace(self, kwh=np.maximum(self.kwh, 0))

    def of_meter(self, meter: int) -> "Profile":
        return replace(self, kwh=np.where(self.axis.meter == meter, self.kwh, np.nan))

    @cached_property
    def is_sunny(self) -> bool:
        """Next to nothing flows at night, or there are rows for several days and none for a night."""
        flow = np.maximum(self.filled, 0)
        nights = self.present & self.axis.at_night
        days = len(np.unique(self.axis.seconds[self.present] // (24 * HOUR_S)))
        is_shown = nights.any() or (days > 1 and self.present.sum() >= 2 * FEWEST_POINTS)
        in_the_middle = flow[(self.axis.hour >= 8) & (self.axis.hour < 18)].sum() > flow.sum() / 2
        return bool(is_shown and in_the_middle and not self.is_signed and flow[nights].sum() < NIGHT_SHARE * flow.sum())

    @cached_property
    def is_signed(self) -> bool:
        """Both signs occur, and not as stray faults or as a mark for a missing value."""
        return self._has_runs(self.filled < 0) and self._has_runs(self.filled > 0)

    def _has_runs(self, side: Flags) -> bool:
        own = side[self.present]
        sizes = np.abs(self.kwh[side])
        is_more_than_noise = sizes.max(initial=0) > 0.03 * np.abs(self.filled).max()
        in_runs = 2 * (own[1:] & own[:-1]).sum() >= own.sum() - 1 or own.mean() > 0.1
        return bool(own.sum() >= 2 and sizes.min() < sizes.max() and is_more_than_noise and in_runs)

    @property
    def is_negative(self) -> bool:
        return self.total < -0.98 * self.size and not self.is_signed

    def exports_when_negative(self) -> bool:
        """Whether the negative values keep to the day, while the nights draw."""
        negative, night = np.minimum(self.filled, 0), self.filled[self.axis.at_night]
        return bool(negative[self.axis.by_day].sum() < 0.9 * negative.sum() and night.sum() > 0.8 * np.abs(night).sum())

    def by_hour(self) -> Floats:
        """The mean for each hour of the day."""
        counts = np.bincount(self.axis.hour[self.present], minlength=24)
        return np.bincount(self.axis.hour, self.filled, minlength=24) / np.maximum(counts, 1)


def profile_of(axis: Axis, numbers: Floats, unit: Unit | None, counting: Rising | None = None) -> Profile:
    at, seconds, same_meter = _points(axis, numbers)
    step_h = _step_h(seconds[same_meter])
    kwh = numbers * words.KILO_PER_UNIT[unit or "kWh"] * (step_h if unit in words.POWER_UNITS else 1)
    if counting is None:
        return Profile(axis, kwh, step_h)
    steps = np.diff(kwh[at])
    # The step back up after a glitch is no energy.
    is_rise = same_meter & (steps >= 0) & ~((np.roll(steps, 1) < 0) & (steps >= -np.roll(steps, 1)))
    if counting == "net":
        is_rise = same_meter.copy()
    if axis.is_thinned:
        is_rise &= seconds <= max(4 * step_h, 2) * HOUR_S
    rises = np.full(len(kwh), np.nan)
    rises[at[1:][is_rise]] = steps[is_rise]
    return Profile(axis, rises, step_h)


def rising(axis: Axis, numbers: Floats, unit: Unit | None, is_so_named: bool, is_two_way: bool) -> Rising | None:
    """Whether the numbers are a counter's levels."""
    at, seconds, same_meter = _points(axis, numbers)
    if unit in words.POWER_UNITS or not same_meter.any():
        return None
    levels = numbers[at] * words.KILO_PER_UNIT[unit or "kWh"]
    steps = np.diff(levels)[same_meter]
    rises, falls = steps[steps > 0], int((steps < 0).sum())
    is_uneven = len(np.unique(rises.round(6))) >= 4
    if (is_so_named or is_uneven) and _starts_again_daily(axis, at, levels, same_meter):
        return "daily"
    level = abs(float(np.median(levels)))
    if falls and len(rises) < (5 if is_so_named else 9) * falls:
        is_high = bool(unit) and level / _step_h(seconds[same_meter]) > LARGEST_USUAL_KW
        smoothness = level / (float(np.median(np.abs(steps[steps != 0]))))
        if is_two_way and (is_so_named or is_high) and smoothness > 20:
            return "net"
        return "unclear" if is_high and smoothness > 200 and len(steps) >= FEWEST_POINTS else None
    if is_so_named:
        return "total"
    hours = seconds[same_meter].sum() / HOUR_S / (1 + (~same_meter).sum())
    is_high = level / _step_h(seconds[same_meter]) > LARGEST_USUAL_KW and level > 10 * float(np.median([0, *rises]))
    if is_high and len(rises) >= (1 if unit else 3) and len(steps) >= 8:
        return "total"
    if is_high and (len(rises) > 1 or (unit and len(steps) >= 4)):
        return "unclear"
    if len(steps) < FEWEST_POINTS or len(rises) < max(5, 50 * falls) or hours < 11:
        return None
    if is_uneven:
        return "total"
    # Even steps are what a template holds, of either kind.
    return "unclear" if hours > 36 or levels.max() / _step_h(seconds[same_meter]) > LARGEST_USUAL_KW / 2 else None


def never_falls(axis: Axis, numbers: Floats) -> bool:
    at, _, same_meter = _points(axis, numbers)
    return not (np.diff(numbers[at])[same_meter] < 0).any()


def _starts_again_daily(axis: Axis, at: Integers, levels: Floats, same_meter: Flags) -> bool:
    steps, day = np.diff(levels), axis.seconds[at] // (24 * HOUR_S)
    overnight = same_meter & ((np.diff(day) > 0) | (axis.hour[at][1:] < 3))
    resets = overnight & (steps < 0) & (levels[1:] <= 0.3 * levels[:-1])
    rises, falls = (same_meter & (steps > 0)).sum(), (same_meter & (steps < 0) & ~resets).sum()
    nights = (same_meter & (np.diff(day) > 0)).sum()
    return bool(resets.any() and 2 * resets.sum() >= nights and rises >= 4 * resets.sum() + 20 * falls)


def _points(axis: Axis, numbers: Floats) -> tuple[Integers, Integers, Flags]:
    """Where there are numbers; and from each to the next, the seconds and whether the meter is the same."""
    at = np.flatnonzero(np.isfinite(numbers))
    return at, np.diff(axis.seconds[at]), np.diff(axis.meter[at]) == 0


def _step_h(seconds: Integers) -> float:
    return float(np.median(seconds)) / HOUR_S if len(seconds) else 0.5


def added(profiles: Sequence[Profile], signs: Sequence[int] | None = None) -> Profile:
    kwh = sum((sign * one.filled for one, sign in zip(profiles, signs or [1] * len(profiles), strict=True)), 0.0)
    return replace(profiles[0], kwh=np.where(np.any([one.present for one in profiles], axis=0), kwh, np.nan))


def mismatch(one: Profile, other: Profile, shift: int = 0) -> float:
    """How far apart two series are, as a share of the first, where both have values."""
    moved = np.roll(other.kwh, shift)
    both = one.present & np.isfinite(moved)
    size = np.abs(one.kwh[both]).sum()
    if 2 * both.sum() < one.present.sum() or not size:
        return np.inf
    return float(np.abs(one.kwh[both] - moved[both]).sum() / size)


def agree(one: Profile, other: Profile, tolerance: float = TOLERANCE) -> bool:
    """A counter's rise belongs to the row before, where that is stamped by its start."""
    return min(mismatch(one, other, shift) for shift in (0, 1, -1)) <= tolerance


def is_within(part: Profile, whole: Profile) -> bool:
    excess = np.maximum(part.filled - whole.filled, 0).sum()
    return not part.is_signed and part.total >= 0 and excess <= TOLERANCE * part.size


def is_multiple(one: Profile, other: Profile, low: float, high: float, tolerance: float = TOLERANCE) -> bool:
    factor = one.size / other.size if other.size else 0
    return low <= factor <= high and agree(one, other.scaled(factor), tolerance)


def take_turns(profiles: Sequence[Profile]) -> bool:
    """Whether at nearly every time only one of them has a value."""
    counts = np.sum([one.present for one in profiles], axis=0)
    return len(profiles) > 1 and all(one.present.any() for one in profiles) and (counts > 1).mean() < 0.02


def are_opposites(drawn: Profile, fed: Profile) -> bool:
    """Whether one flows just when the other does not, as import and export do."""
    feeds, is_known = fed.filled > 0, drawn.present | fed.present
    draws = drawn.filled > 0
    if not fed.is_sunny or drawn.is_signed or feeds.sum() < 4 or not (is_known & ~feeds).any():
        return False
    if draws[is_known & ~feeds].mean() < 0.9:
        return False
    # Import and generation together never fall below the home's least use. Import and export do.
    least = np.quantile(drawn.filled[is_known & ~feeds], 0.1)
    dips = ((drawn.filled + fed.filled)[feeds & drawn.present] < 0.5 * least).sum()
    return bool(draws[feeds].mean() <= 0.02 or (dips >= max(3, 0.02 * feeds.sum()) and stops_in_the_sun(drawn, fed)))


def switches_on_at_full(drawn: Profile, fed: Profile) -> bool:
    """A day tariff takes over from the night's at a stroke. Export swells from nothing, and fades again."""
    feeds = fed.filled > 0
    time_of_day, amounts = fed.axis.seconds[feeds] % (24 * HOUR_S), fed.filled[feeds]
    edge = max(amounts[time_of_day == time].mean() for time in (time_of_day.min(), time_of_day.max()))
    return bool((drawn.filled[feeds] > 0).mean() <= 0.1 and edge > 0.5 * np.quantile(amounts, 0.75))


def is_coarser_copy(coarse: Profile, fine: Profile) -> bool:
    """Whether one gives the other's energy again, by the hour or by the day."""
    is_beside = 2 * (coarse.present & fine.present).sum() > coarse.present.sum()
    is_as_much = abs(coarse.kwh_a_day - fine.kwh_a_day) < TOLERANCE * fine.kwh_a_day
    return bool(coarse.step_h >= 2 * fine.step_h and is_beside and is_as_much)


def stops_in_the_sun(used: Profile, made: Profile) -> bool:
    """A home's own use never does. What it takes from the grid does, once the sun covers that."""
    sunny, dark = (made.filled > 0) & used.present, (made.filled <= 0) & used.present
    if 3 * (used.kwh[sunny] == 0).sum() > sunny.sum():
        return True
    if sunny.sum() < FEWEST_POINTS or dark.sum() < FEWEST_POINTS or not made.is_sunny:
        return False
    brightest = sunny & (made.filled >= np.quantile(made.filled[sunny], 0.75))
    return bool(np.median(used.kwh[brightest]) < 0.4 * np.quantile(used.kwh[dark], 0.1))
