"""Readings of any length as UTC half-hours. A half-hour has a value only if readings cover all of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import polars as pl

from .days import SLOTS_PER_DAY, Flags, Floats, Ints, known

SLOT_SECONDS = 1800
# Two deliveries whose totals for a day are this close are the same energy, rounded differently.
_AGREEMENT = 0.005
_MAX_GRIDS = 8
# One of several channels or meters that is absent longer than this at the window's edge is taken as not installed.
_LONGEST_EDGE_GAP = 7 * SLOTS_PER_DAY


@dataclass(frozen=True)
class Slots:
    kwh: Floats
    estimated: Flags
    # Cut evenly from a reading that reaches beyond the slot.
    split: Flags
    # The rank of the newest file behind the value.
    newness: Ints
    # Another delivery, of other intervals or under another name, gave something else.
    disputed: Flags

    @classmethod
    def empty(cls, count: int) -> "Slots":
        flags = np.zeros(count, bool)
        return cls(np.full(count, np.nan), flags, flags, np.zeros(count, np.int64), flags)

    @property
    def is_known(self) -> Flags:
        return ~np.isnan(self.kwh)


def to_slots(readings: pl.DataFrame, count: int) -> Slots:
    """One channel's readings: offset_s from the first slot, seconds, kwh, estimated and newness."""
    if not readings["offset_s"].is_sorted():
        # Each file's rows are in order, and NumPy's merge sort makes use of that.
        readings = readings[np.argsort(readings["offset_s"].to_numpy(), kind="stable")]
    start = readings["offset_s"].to_numpy()
    end = start + readings["seconds"].to_numpy()
    overlaps = np.append(False, start[1:] < np.maximum.accumulate(end)[:-1])
    if not overlaps.any():
        return _spread(readings, count)
    # Each kind of interval gives its own version of the overlapping stretches, and the best one is chosen by slot.
    overlaps[:-1] |= end[:-1] > start[1:]
    clear, clashing = readings.filter(~overlaps), readings.filter(overlaps)
    clashing = clashing.with_columns(grid=pl.struct("seconds", phase=pl.col("offset_s") % pl.col("seconds")))
    layers = clashing.partition_by("grid" if clashing["grid"].n_unique() <= _MAX_GRIDS else "newness")
    layers.sort(key=lambda layer: layer.select(pl.col("seconds").mean(), pl.col("offset_s").min()).row(0))
    return best_of([_spread(pl.concat([clear, layer.drop("grid")]), count) for layer in layers])


def _spread(readings: pl.DataFrame, count: int) -> Slots:
    start, seconds = readings["offset_s"].to_numpy(), readings["seconds"].to_numpy()
    kwh, estimated, newness = (readings[name].to_numpy() for name in ("kwh", "estimated", "newness"))
    slot = start // SLOT_SECONDS
    pieces = (start + seconds - 1) // SLOT_SECONDS - slot + 1
    covered, split = seconds, pieces > 1
    if split.any():
        of_reading = np.repeat(np.arange(len(start)), pieces)
        slot = slot[of_reading] + np.arange(len(of_reading)) - (np.cumsum(pieces) - pieces)[of_reading]
        inside = (slot >= 0) & (slot < count)
        slot, of_reading = slot[inside], of_reading[inside]
        start, seconds, kwh, estimated, newness, split = (
            column[of_reading] for column in (start, seconds, kwh, estimated, newness, split)
        )
        covered = np.minimum(start + seconds, (slot + 1) * SLOT_SECONDS) - np.maximum(start, slot * SLOT_SECONDS)
        kwh = kwh * (covered / seconds)

    def any_in_slot(flags: Flags) -> Flags:
        return np.bincount(slot[flags], minlength=count) > 0

    newest = np.zeros(count, np.int64)
    np.maximum.at(newest, slot, newness)
    is_whole = np.bincount(slot, covered, count) == SLOT_SECONDS
    total = np.where(is_whole, np.bincount(slot, kwh, count), np.nan)
    return Slots(total, any_in_slot(estimated), any_in_slot(split), newest, np.zeros(count, bool))


def best_of(versions: Sequence[Slots]) -> Slots:
    """Of versions of the same energy: an actual over an estimate, then the newer, but the finer where they agree."""
    return reduce(_better, versions)


def _better(one: Slots, other: Slots) -> Slots:
    both = one.is_known & other.is_known
    day = np.arange(len(both)) // SLOTS_PER_DAY
    ours, theirs = (np.bincount(day, np.where(both, each.kwh, 0.0))[day] for each in (one, other))
    agree = np.abs(ours - theirs) <= _AGREEMENT * np.maximum(ours, theirs) + 1e-9
    same_kind = one.estimated == other.estimated
    take = np.select(
        [~both, ~same_kind, agree & (one.split != other.split)],
        [other.is_known, one.estimated, one.split],
        other.newness > one.newness,
    )
    return Slots(
        np.where(take, other.kwh, one.kwh),
        np.where(take, other.estimated, one.estimated),
        np.where(take, other.split, one.split),
        np.where(take, other.newness, one.newness),
        one.disputed | other.disputed | (both & same_kind & ~agree),
    )


@dataclass(frozen=True)
class Part:
    """One of the channels or meters that add up, with the slots in which it belongs to the home."""

    slots: Slots
    belongs: Flags


def add_up(parts: Mapping[str, Part]) -> tuple[Slots, dict[str, Flags]]:
    """The sum, missing wherever a part is. Also each part's slots in which it was taken as not installed."""
    values = [np.where(part.belongs, part.slots.kwh, np.nan) for part in parts.values()]
    if len(parts) == 1:
        (only,) = parts.values()
        return Slots(values[0], only.slots.estimated, only.slots.split, only.slots.newness, only.slots.disputed), {}
    present = ~np.isnan(values)
    total = known(np.array(values)).sum(axis=0)
    missing, absences = ~present.any(axis=0), {}
    for (name, part), kwh, has in zip(parts.items(), values, present, strict=True):
        alongside = has & (present.sum(axis=0) > 1)
        if not alongside.any():  # it takes turns with the others: a replaced meter, or a tariff's register
            continue
        # Without the part that carries most of the energy, the rest is no measure of the home.
        is_main = alongside.sum() > _LONGEST_EDGE_GAP and 2 * kwh[alongside].sum() > total[alongside].sum()
        absent = np.zeros(len(total), bool)
        for edge in (~np.logical_or.accumulate(has), ~np.logical_or.accumulate(has[::-1])[::-1]):
            if not is_main and (edge & part.belongs).sum() > _LONGEST_EDGE_GAP:
                absent |= edge & part.belongs
        missing |= part.belongs & ~has & ~absent
        if absent.any():
            absences[name] = absent

    def in_any(flags: Sequence[Flags]) -> Flags:
        found: Flags = np.logical_or.reduce(present & np.array(flags))
        return found

    slots = [part.slots for part in parts.values()]
    return Slots(
        np.where(missing, np.nan, total),
        in_any([each.estimated for each in slots]),
        in_any([each.split for each in slots]),
        np.max([each.newness for each in slots], axis=0),
        in_any([each.disputed for each in slots]),
    ), absences
