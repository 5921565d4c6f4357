"""Decides, by the suite `readings`, which rows of a file may be stored."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta

import polars as pl

from zehmodel.checks.suites import check
from zehmodel.errors import InputError
from zehmodel.folder import Folder
from zehmodel.readers.vectors import constant, grouped, microseconds, with_series
from zehmodel.settings import Settings
from zehmodel.store.readings import LONGEST_READING, ROWS_AT_ONCE, part_numbers, start_keys
from zehmodel.store.series import KEY

from .tenures import owners

_INTERVAL = ["meter", "role", "channel", "start", "end"]

# The readings of more files are copied into one block, as each block adds to the cost of every step.
_FEW_FILES = 8
# Below this many, a file's bad rows are only quarantined: a short correction may well be all one slip.
_FEWEST_TO_REFUSE = 10
# An inverter's own use at night, which some write as negative generation.
_STANDBY_KW = 0.1
_REMEDIES = {
    "negative": "If the sign gives the direction, say so in its [[sources]] entry; otherwise mend the file.",
    "conflicting_duplicate": "It may hold several meters or channels: name their column in its [[sources]] entry.",
    "impossible_time": "Check its dates.",
    "impossible_power": "Check its unit, and whether it is a running counter, and set them in its [[sources]] entry. "
    "If the values are true, raise max_power_kw under [quality].",
    "too_coarse": "Download finer readings, or raise max_interval_hours under [quality].",
}


@dataclass(frozen=True)
class Judged:
    # Every reading, with the `rule` that it broke (null if none).
    rows: pl.DataFrame
    # Of those, the one to store for each interval, and those that broke a rule.
    accepted: pl.DataFrame
    held: pl.DataFrame
    # For each warning, how many readings it concerns and the first one's line.
    unusual: dict[str, tuple[int, int]] = field(default_factory=dict)


class Findings:
    """What the verdicts on a file's readings come to."""

    def __init__(self) -> None:
        self._count = self._unreadable = 0
        self._bad: Counter[str] = Counter()
        self._examples: dict[str, tuple[int, str | None, float]] = {}
        self._unusual: dict[str, tuple[int, int]] = {}

    def add(self, judged: Judged, unreadable: int) -> None:
        self._count += judged.rows.height + unreadable
        self._unreadable += unreadable
        for warning, (count, line) in judged.unusual.items():
            before, first = self._unusual.get(warning, (0, line))
            self._unusual[warning] = before + count, min(first, line)
        if judged.held.is_empty():
            return
        power_kw = pl.col("kwh") * 3600 / (pl.col("end") - pl.col("start")).dt.total_seconds()
        is_standby = (pl.col("role") == "generation") & power_kw.is_between(-_STANDBY_KW, 0, "left")
        # Waiting for a home is not bad.
        bad = judged.held.filter(pl.col("rule") != "unknown_home", ~is_standby).sort("line")
        for rule, count, *example in bad.group_by("rule").agg(pl.len(), pl.first("line", "written", "kwh")).rows():
            self._bad[rule] += count
            self._examples.setdefault(rule, tuple(example))

    @property
    def warnings(self) -> list[str]:
        return [
            f"{warning} Readings: {count:,}, the first on line {line}."
            for warning, (count, line) in sorted(self._unusual.items())
        ]

    def refusal(self, name: str) -> str | None:
        """Why the file is mostly bad, if it is."""
        count = self._bad.total() + self._unreadable
        if not self._bad or count < _FEWEST_TO_REFUSE or 2 * count <= self._count:
            return None
        rule = max(sorted(self._bad), key=self._bad.__getitem__)
        line, written, kwh = self._examples[rule]
        remedy = _REMEDIES.get(rule, "See that rule in expectations/readings.json.")
        return (
            f"{name}: {count:,} of its {self._count:,} readings fail the checks, mostly as {rule}. Line {line} has "
            f"{written or kwh}, read as {kwh:g} kWh. {remedy}"
        )


def judge(files: Sequence[pl.DataFrame], tenures: pl.DataFrame, folder: Folder, settings: Settings) -> list[Judged]:
    """The readings of several files are validated at once, because each validation has a fixed cost."""
    if not files:
        return []
    together = pl.concat(files, how="diagonal", rechunk=len(files) > _FEW_FILES)
    together = with_series(together, file=part_numbers(range(len(files)), files))
    together = together.hstack(_versions(together))
    parts = together.iter_slices(2 * ROWS_AT_ONCE) if together.height else [together]
    together = together.hstack(pl.concat(_verdicts(part, tenures, folder, settings) for part in parts))

    warnings: dict[int, dict[str, tuple[int, int]]] = defaultdict(dict)
    if together["warning"].count():
        unusual = together["file", "warning", "line"].filter(
            together["warning"].is_not_null() & together["rule"].is_null()
        )
        for file, warning, count, line in unusual.group_by("file", "warning").agg(pl.len(), pl.min("line")).rows():
            warnings[file][warning] = count, line
    untidy = set(together["file"].filter(together["rule"].is_not_null() | together["is_repeated"]).unique())
    judged, offset, none = [], 0, together.clear()
    for file, readings in enumerate(files):
        rows = together.slice(offset, readings.height)
        accepted, held = sorted_out(rows) if file in untidy else (rows, none)
        judged.append(Judged(rows, accepted, held, warnings[file]))
        offset += readings.height
    return judged


def _verdicts(readings: pl.DataFrame, tenures: pl.DataFrame, folder: Folder, settings: Settings) -> pl.DataFrame:
    """For each row the first `rule` that it breaks, and the first `warning` about it."""
    hours = (readings["end"] - readings["start"]).dt.total_seconds() / 3600
    checked = with_series(
        readings["meter", "channel", "role", "kwh", "estimated", "start", "versions"],
        household_id=owners(readings, tenures),
        power_kw=readings["kwh"] / hours,
        hours=hours,
        nonzero_hours=hours.zip_with(readings["kwh"] > 0, constant(0.0, 1, pl.Float64)),
        year=_years(readings["start"]),
    )
    rules: list[tuple[str, pl.Series]] = []
    warnings: list[tuple[str, pl.Series]] = []
    for failure in check("readings", checked, folder, settings.quality.model_dump()):
        if not failure.is_row_wise:
            raise InputError(
                f"expectations/readings.json: {failure.rule} failed without naming rows, so none can be quarantined. "
                "Keep to expectations on each row's values there; window.json is the place for totals."
            )
        if failure.severity == "critical":
            rules.append((failure.rule, failure.rows))
        else:
            warnings.append((f"{failure.rule}: {failure.message({})}", failure.rows))
    # Whatever an operator's suite allows, the store cannot hold these.
    storable = (hours > 0) & (hours <= LONGEST_READING / timedelta(hours=1))
    storable &= (checked["year"] >= 1900) & (checked["year"] <= 2200)
    rules.append(("impossible_time", ~storable))
    return pl.DataFrame({"rule": _first(rules, checked.height), "warning": _first(warnings, checked.height)})


def _years(moments: pl.Series) -> pl.Series:
    """Most batches lie within one, and then two dates are enough to work out."""
    walls = moments.cast(pl.Datetime("us"))
    first, last = walls.to_frame().select(first=pl.first().min().dt.year(), last=pl.first().max().dt.year()).row(0)
    return constant(first, len(walls), pl.Int32) if first and first == last else walls.dt.year()


def _first(findings: list[tuple[str, pl.Series]], count: int) -> pl.Series:
    """For each row, the text of the first finding that is true of it."""
    found = [pl.when(rows).then(pl.lit(text, pl.Categorical)) for text, rows in findings if rows.any()]
    return pl.select(pl.coalesce(found)).to_series() if found else constant(None, count, pl.Categorical)


def _versions(readings: pl.DataFrame) -> pl.DataFrame:
    """How many different values its file gives for each row's interval, and whether it gives that interval twice."""
    series = grouped(readings, ["file", *KEY])
    # If these all differ, as they mostly do, the costly grouping is not needed.
    are_in_order = series.only_rise(microseconds(readings["start"]))
    if are_in_order or (keys := start_keys(series.positions(), readings["start"])).n_unique() == readings.height:
        count = readings.height
        return pl.DataFrame(
            {"versions": constant(1, count, pl.UInt32), "is_repeated": constant(False, count, pl.Boolean)}
        )
    return readings.select(
        versions=pl.col("kwh").n_unique().over(keys, "end", "estimated"), is_repeated=keys.is_duplicated()
    )


def sorted_out(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Those to store and those to hold. Of an interval's good rows the first is stored, an actual if there is one."""
    good, held = rows.filter(pl.col("rule").is_null()), rows.filter(pl.col("rule").is_not_null())
    if good["is_repeated"].any():
        good = good.sort("estimated", maintain_order=True).filter(pl.struct(_INTERVAL).is_first_distinct())
    return good, held
