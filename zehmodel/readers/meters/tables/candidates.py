"""The series that a table could be read for, each with what its name and a sample of its numbers say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property

import numpy as np
import polars as pl

from zehmodel.errors import InputError
from zehmodel.readers.text import words
from zehmodel.readers.text.context import Context
from zehmodel.readers.text.headed_table import Table
from zehmodel.readers.text.numbers import parse_numbers
from zehmodel.readers.vectors import grouped, microseconds, with_series
from zehmodel.settings.sources import Role, Unit
from zehmodel.zones import offsets_s

from .kinds import Kind, Kinds
from .names import OBIS, Meaning, is_fuel, meaning_of, native_role
from .profiles import Axis, Floats, Profile, Rising, added, is_multiple, never_falls, profile_of, rising
from .shape import DIRECTED, MEASURED, Rows, Shape, Values

OTHER_ROWS = "rows of "
SAMPLE_POINTS = 50_000
# A kind of row as rare as this is sampled whole.
RARE_ROWS = 500
UNIT_IN_TITLE = re.compile(r"(?i)(?<![\d ]\d )(?<!\d )(?<![\w/])([km]?wh)\b|(?:\bin |[\[(])(k?w)\b")
# In a title or a file's name, "export" says nothing.
TITLED_AS_FEED_IN = words.any_of(r"feed_in \w*einspeis\w* teruglever* injecti(?:on|e) 売電")
PARTS_COLUMN = re.compile("ph?ase|fase|tarif+")
# A cubic metre of gas holds about this many kWh, and a therm 29.
GAS_KWH = (8, 33)


@dataclass(frozen=True, eq=False)
class Candidate:
    """The cells of one of the shape's `values` in the rows of one `kind`; or else the sum of its `parts`."""

    # Its key in `channels`: the row's label, or else the column's name.
    title: str
    meaning: Meaning
    profile: Profile
    unit: Unit | None
    sureness: int
    values: int = 0
    kind: int = 0
    is_label: bool = False
    rising: Rising | None = None
    # A native column means what it says, whatever its numbers look like.
    is_native: bool = False
    # Its label says nothing, and may as well name another meter.
    may_be_a_meter: bool = False
    # -1 where the file writes this flow as negative numbers. The profile is already turned.
    sign: int = 1
    # Of a counter: it is only the file's own sum so far, which says nothing about the stamps.
    starts_from_zero: bool = False
    parts: tuple["Candidate", ...] = ()

    @property
    def leaves(self) -> tuple["Candidate", ...]:
        return tuple(leaf for part in self.parts for leaf in part.leaves) or (self,)

    @property
    def is_power(self) -> bool:
        return self.unit in words.POWER_UNITS

    @property
    def is_counter(self) -> bool:
        return self.rising in ("total", "daily", "net")


def summed(parts: Sequence[Candidate]) -> Candidate:
    if len(parts) == 1:
        return parts[0]
    return replace(
        parts[0],
        title=" + ".join(part.title for part in parts),
        meaning=replace(parts[0].meaning, part=None),
        profile=added([part.profile for part in parts]),
        parts=tuple(parts),
    )


class Sample:
    """Whole days from all over the table and from every meter, no more than SAMPLE_POINTS of each kind of row."""

    def __init__(
        self, rows: Rows, data: pl.DataFrame, shape: Shape, kinds: Kinds, context: Context, is_thinned: bool
    ) -> None:
        self.rows, self.shape, self.kinds, self.context = rows, shape, kinds, context
        meters = grouped(data, ["meter"])
        self.meters: list[str] = meters.keys["meter"].to_list()
        data = with_series(data, kind=kinds.of_rows(rows.table)[data["row"]], meter=pl.Series(meters.of_rows()))
        counts = np.bincount(data["kind"].to_numpy())
        every = -(-int(counts.max()) * len(shape.values[0].columns) // SAMPLE_POINTS)
        self.is_thinned = is_thinned or every > 1
        if every > 1 and not is_thinned:
            is_chosen = (pl.col("meter") + pl.col("wall").dt.epoch("d")) % every == 0
            data = data.filter(is_chosen | pl.col("kind").is_in(np.flatnonzero(counts <= RARE_ROWS).tolist()))
        self.frame = rows.with_cells(data, shape, list(range(len(shape.values))))

    @cached_property
    def _points(self) -> tuple[Axis, np.ndarray]:
        frame, context = self.frame, self.context
        seconds = microseconds(frame["wall"]) // 1_000_000
        if zone := context.default_timezone or context.source.timezone:
            is_local = frame["offset"].is_null().to_numpy()
            is_utc = (frame["offset"] == timedelta(0)).all(ignore_nulls=False) is True
            # One offset for the whole year is near enough for the sun. A stamp with another offset is local as it is.
            local, own = (offsets_s(seconds[:1], name)[0] for name in (zone, context.source.timezone or zone))
            seconds = seconds + (is_utc * local + is_local * (local - own))
        keys, position = np.unique((frame["meter"].to_numpy() << 36) + seconds, return_inverse=True)
        return Axis(keys >> 36, keys & ((1 << 36) - 1), self.is_thinned), position

    @cached_property
    def unit_elsewhere(self) -> Unit | None:
        return _unit_of_totals(self.rows.table, self.shape) or _unit_in_preamble(self.rows.table)

    @property
    def axis(self) -> Axis:
        return self._points[0]

    def numbers(self, indices: Sequence[int]) -> dict[tuple[int, int], Floats]:
        """Along the axis, for each of these values and each kind of row."""
        axis, position = self._points
        kinds, found = self.frame["kind"].to_numpy(), {}
        for index, column in zip(indices, self._parsed(indices), strict=True):
            numbers = column.to_numpy()
            for kind in range(len(self.kinds.found)):
                own = (kinds == kind) & np.isfinite(numbers)
                found[index, kind] = np.full(len(axis.meter), np.nan)
                found[index, kind][position[own]] = numbers[own]
        return found

    def _parsed(self, indices: Sequence[int]) -> list[pl.Series]:
        cells, separator = [self.frame[f"cells {index}"] for index in indices], self.rows.table.separator
        quiet = replace(self.context, notes=[], habits={})
        try:
            return parse_numbers(cells, separator, quiet)
        except InputError:  # The doubt is raised again if it concerns a column that is read.
            quiet.source = quiet.source.model_copy(update={"decimal": "," if separator == ";" else "."})
            return parse_numbers(cells, separator, quiet)


def find_candidates(sample: Sample, indices: Sequence[int]) -> list[Candidate]:
    """One for each of these values and each kind of row that has any."""
    kinds, numbers = sample.kinds, sample.numbers(indices)
    found = [
        _candidate(sample, index, kind, cells, len(indices) > 1)
        for (index, kind), cells in numbers.items()
        if np.isfinite(cells).any() or len(kinds.found) == 1 or not (kinds.found[kind].header or len(indices) > 1)
    ]
    found = _with_still_counters(found, sample.axis, numbers)
    return _without_gas([_measured(c, numbers[c.values, c.kind], sample.context) for c in found], kinds)


def _candidate(sample: Sample, index: int, number: int, cells: Floats, is_one_of_several: bool) -> Candidate:
    shape, context = sample.shape, sample.context
    values, kind = shape.values[index], sample.kinds.found[number]
    declared = context.source.unit if "unit" in context.declared_keys else None
    unit = declared or words.unit_in(kind.unit) or words.unit_in(kind.label) or values.unit
    unit = unit or context.source.unit or sample.unit_elsewhere
    label = _label_meaning(kind.label, sample.kinds.label_column or "")
    meaning = _meaning(values, kind, label, is_one_of_several)
    profile = profile_of(sample.axis, cells, unit)
    if not (kind.label or meaning.other) and _are_one_flow(shape.values):
        meaning = replace(meaning, role=_direction_elsewhere(sample, profile) or meaning.role)
    title = f"{kind.label}: {values.name}" if kind.label and is_one_of_several else kind.label or values.name
    if _other_rows(kind):
        title = OTHER_ROWS + " in ".join(filter(None, (kind.fuel or kind.label, kind.unit)))
    is_native = shape.has_households and native_role(values.name) is not None
    is_per_interval = is_native or (shape.slots and not meaning.is_counter and not unit)
    is_silent = not (label.role or label.two_way or label.part or label.is_share or label.is_appliance)
    return Candidate(
        title,
        meaning,
        profile,
        unit,
        MEASURED if words.unit_in(kind.label) else max(values.sureness, DIRECTED * bool(meaning.role)),
        index,
        number,
        is_label=bool(kind.label),
        rising=None if is_per_interval else rising(sample.axis, cells, unit, meaning.is_counter, bool(meaning.two_way)),
        is_native=is_native,
        may_be_a_meter=sample.kinds.is_inferred and is_silent and not words.unit_in(kind.label),
    )


def _other_rows(kind: Kind) -> str | None:
    """Why these rows hold no electric energy, whatever their label."""
    if is_fuel(kind.fuel):
        return "not electricity"
    return meaning_of(f"({kind.unit})").other if kind.unit and not words.unit_in(kind.unit) else None


def _label_meaning(label: str, column: str) -> Meaning:
    """1, 2 and 3 are parts under Phase or Tariff. Elsewhere they may be flats."""
    meaning = meaning_of(f"{column} {label}" if PARTS_COLUMN.fullmatch(words.key(column)) else label)
    return replace(meaning, part=None, is_plain=False) if meaning.part == "number" and not meaning.role else meaning


def _meaning(values: Values, kind: Kind, label: Meaning, is_one_of_several: bool) -> Meaning:
    if other := _other_rows(kind):
        return Meaning(other=other)
    # Only a column that the settings name comes this far if its name speaks against it.
    column = replace(meaning_of(values.heading), other=None)
    if not kind.label:
        return column
    label = replace(label, is_counter=label.is_counter or column.is_counter)
    if label.role or label.two_way or label.other or label.is_share or label.is_appliance:
        return label
    is_plain = label.is_plain and (column.is_plain or not is_one_of_several)
    return replace(label, role=column.role, two_way=column.two_way, is_plain=is_plain)


def _with_still_counters(found: list[Candidate], axis: Axis, numbers: dict[tuple[int, int], Floats]) -> list[Candidate]:
    """Among counters, a series that never falls is one too, however little it moves."""
    energy = [c for c in found if not (c.is_power or c.meaning.other) and c.sureness >= DIRECTED]
    still = [c for c in energy if not c.is_counter and never_falls(axis, numbers[c.values, c.kind])]
    if not any(c.is_counter for c in energy):
        return found
    are_all_counters = all(c.is_counter or c in still for c in energy)
    return [replace(c, rising="total") if c in still and (are_all_counters or c.rising) else c for c in found]


def _measured(candidate: Candidate, numbers: Floats, context: Context) -> Candidate:
    """With the profile of the energy that it stands for."""
    if candidate.rising == "unclear" and context.source.counter is not None:
        candidate = replace(candidate, rising="total" if context.source.counter else None)
    if candidate.is_counter:
        rises = profile_of(candidate.profile.axis, numbers, candidate.unit, candidate.rising)
        lowest = candidate.profile.kwh[candidate.profile.present].min()
        return replace(candidate, profile=rises, starts_from_zero=bool(lowest <= rises.filled.max()))
    return candidate


def _without_gas(found: list[Candidate], kinds: Kinds) -> list[Candidate]:
    """Gas may be given twice, as a volume and in kWh."""
    volumes = [c for c in found if c.meaning.other == "not electricity"]

    def is_gas(candidate: Candidate) -> bool:
        twins = [v for v in volumes if kinds.found[v.kind].label == kinds.found[candidate.kind].label]
        return any(is_multiple(candidate.profile, twin.profile, *GAS_KWH, tolerance=0.1) for twin in twins)

    gas = Meaning(other="gas, in kWh")
    return [replace(c, title=f"{OTHER_ROWS}{c.title}", meaning=gas) if volumes and is_gas(c) else c for c in found]


def _unit_of_totals(table: Table, shape: Shape) -> Unit | None:
    """A day row's total names the unit of its cells."""
    unit = words.unit_in(" ".join(c for c in table.columns if shape.slots and words.says(words.TOTAL, c)))
    return None if unit in words.POWER_UNITS else unit


def _are_one_flow(values: Sequence[Values]) -> bool:
    """A lone column with no direction of its own, or the likes of kWh, kW and a counter."""
    meanings = [meaning_of(one.heading) for one in values]
    are_plain = len(values) == 1 or all(one.is_plain or one.is_counter for one in meanings)
    return are_plain and all(one.role in (None, "consumption") and not one.two_way for one in meanings)


def _direction_elsewhere(sample: Sample, profile: Profile) -> Role | None:
    """By an OBIS code or a label such as Direction above the table. Other titles need the sun to bear them out."""
    table = sample.rows.table
    titles = [sample.context.name.rpartition("/")[2], *(row[0] for row in table.preamble)]
    if profile.is_sunny and any(words.says(TITLED_AS_FEED_IN, title) for title in titles):
        return "export"
    cells = [cell for row in table.preamble for cell in row if OBIS.fullmatch(cell) and ":" in cell]
    cells += [row[1] for row in table.preamble if sum(map(bool, row[:3])) == 2 and words.says(words.CHANNEL, row[0])]
    roles = {meaning_of(cell).role for cell in cells}
    return roles.pop() if roles in ({"import"}, {"export"}) else None


def _unit_in_preamble(table: Table) -> Unit | None:
    for label in ("unit", "units", "uom", "unit of measure", "einheit"):
        if unit := words.unit_in(table.labelled(label) or ""):
            return unit
    cells = (cell for row in table.preamble for cell in row)
    return words.unit_in(" ".join(energy or power for cell in cells for energy, power in UNIT_IN_TITLE.findall(cell)))
