"""Decides how a table is read. The plan is small, rests on a bounded sample, and serves for any of the table's rows."""

from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np
import polars as pl

from zehmodel.readers.text import words
from zehmodel.readers.text.context import Context, NotMeterDataError, blank, quoted
from zehmodel.readers.text.row_times import marks_end
from zehmodel.readers.vectors import with_series
from zehmodel.settings.sources import BLANK, Role, Unit

from . import home_assistant, questions
from .account import Account, Pick
from .accounting import account_for
from .blocks import FUEL_OF_BLOCK
from .candidates import Candidate, Sample, find_candidates
from .declared import by_channels, by_role, pattern_for
from .kinds import Kinds, find_kinds
from .names import FUEL, NAMED_PART, is_fuel, meaning_of, native_role
from .profiles import TOLERANCE, Counting, mismatch, take_turns
from .shape import Rows, Shape, check_declared_columns

# The half-hour of a home or a small site, in kWh, is a small number with decimals. In Wh or W it is not.
LARGEST_USUAL_KWH = 50
# Among so few meters, one that flows only by day is likelier a home's export than an odd home.
FEW_METERS = 4
STANDBY_SHARE = 0.03


@dataclass(frozen=True)
class Channel:
    """The sum of some of the shape's `values`, in the rows of one `kind`."""

    name: str
    role: Role
    values: tuple[int, ...]
    unit: Unit
    kind: int = 0
    counter: Counting | None = None
    sign: int = 1
    # Whether what is negative after `sign` counts as zero: a signed series' other half, or an inverter's standby.
    is_clipped: bool = False
    # Whether the values are registers of which one is filled at a time, and not phases that are filled together.
    is_in_turns: bool = False
    # Whether it is added, interval by interval, to the other channels of its name and role.
    is_addend: bool = False
    # The values that stand in, as estimates, where these are blank.
    substitute: int | None = None


@dataclass(frozen=True)
class Plan:
    shape: Shape
    kinds: Kinds
    channels: list[Channel]
    marks_end: bool


def make_plan(rows: Rows, data: pl.DataFrame, shape: Shape, context: Context, *, is_thinned: bool = False) -> Plan:
    """`data` is those of `rows.frame` that have a time and a meter. Notes what is left out, or refuses the table.

    `is_thinned` says that the rows are a sample of whole days already.
    """
    check_declared_columns(rows.table, shape, context)
    _refuse_other_fuels(rows, context)
    if not shape.values:
        raise questions.nothing_to_read(shape.left_out, context)
    kinds = find_kinds(rows, data, shape, context)
    if _is_plainly_native(shape, kinds, context):
        _note_left_out(shape.left_out, context)
        channels = [
            Channel(f"{role}_kwh", role, (index,), context.source.unit or "kWh")
            for index, values in enumerate(shape.values)
            if (role := native_role(values.name))
        ]
        return Plan(shape, kinds, channels, _marks_end(rows, data, shape, [], [], context))
    sample = Sample(rows, data, shape, kinds, context, is_thinned)
    indices, unread = _worth_a_look(shape, kinds, context)
    candidates = find_candidates(sample, indices)
    account = _account(candidates, shape, kinds, len(indices), sample)
    left_out = shape.left_out | unread | account.left_out
    if account.open:
        raise questions.which_channels(account, kinds, len(indices), context)
    if not account.picks:
        raise questions.nothing_to_read(left_out, context)
    _check_assumed_import(account, sample)
    channels = _channels(account, sample)
    _note_left_out({title: why for title, why in left_out.items() if not _is_read(title, account)}, context)
    if all(channel.counter for channel in channels):
        return Plan(shape, kinds, channels, False)
    return Plan(shape, kinds, channels, _marks_end(rows, data, shape, account.picks, candidates, context))


def _is_plainly_native(shape: Shape, kinds: Kinds, context: Context) -> bool:
    source = context.source
    roles = [native_role(values.name) for values in shape.values]
    is_described = source.channels or source.role or source.counter or source.value_column or kinds.columns
    return shape.has_households and all(roles) and len(set(roles)) == len(roles) and not is_described


def _refuse_other_fuels(rows: Rows, context: Context) -> None:
    """A gas export may differ from an electric one only in its title or its name."""
    if context.declared_keys & {"role", "channels"} or "electr" in words.key(context.name):
        return
    if FUEL_OF_BLOCK in rows.table.columns:
        return
    cells = [cell.rpartition(":")[2] for row in rows.table.preamble for cell in row]
    is_electric = any(
        words.key(cell).startswith(("electr", "elektr", "strom")) for cell in [*cells, *rows.table.columns]
    )
    if not is_electric and (any(map(is_fuel, cells)) or words.says(FUEL, context.sheet or "")):
        problem = "its title says that it holds gas or water. If it holds electricity after all, say what it measures."
        raise NotMeterDataError(*context.ask(problem, blank("role", "what it measures")).args)


def _worth_a_look(shape: Shape, kinds: Kinds, context: Context) -> tuple[list[int], dict[str, str]]:
    """Which of the shape's values to sample, and why not the others."""
    source, names = context.source, [values.name for values in shape.values]
    kept, reason = list(range(len(names))), ""
    if source.value_column and (named := [i for i in kept if words.matches(source.value_column, names[i])]):
        estimates = [i for i in kept if meaning_of(names[i]).is_estimate and not kinds.label_column]
        kept, reason = sorted({named[0], *estimates}), f"`value_column` is {names[named[0]]}"
    elif kinds.label_column:
        surest = max(values.sureness for values in shape.values)
        kept, reason = [i for i in kept if shape.values[i].sureness == surest], "nothing marks it as the energy"
        if energy := [i for i in kept if shape.values[i].unit not in words.POWER_UNITS]:
            kept = energy
    elif source.channels and source.stamp and (named := [i for i in kept if pattern_for(names[i], context)]):
        kept = sorted({*named, *(i for i in kept if meaning_of(names[i]).is_estimate)})
        reason = "not in `channels`" if "channels" in context.declared_keys else "not needed in this layout"
    return kept, {name: reason for index, name in enumerate(names) if index not in kept}


def _account(candidates: list[Candidate], shape: Shape, kinds: Kinds, value_count: int, sample: Sample) -> Account:
    context, source = sample.context, sample.context.source
    is_own = "channels" in context.declared_keys
    if source.channels and kinds.label_column and value_count > 1:
        return Account(candidates)
    if source.channels and (is_own or any(pattern_for(candidate.title, context) for candidate in candidates)):
        are_meters = kinds.label_column is not None and kinds.label_column == shape.meter_column
        return by_channels(candidates, shape.values[candidates[0].values].name if are_meters else None, context)
    if source.role:
        return by_role(candidates, source.role, context)
    if home_assistant.is_history(sample.rows.table):
        return home_assistant.account_for_entities(candidates)
    return account_for(candidates, shape.has_households, context)


def _is_read(title: str, account: Account) -> bool:
    return any(leaf.title == title for pick in account.picks for leaf in pick.candidate.leaves)


def _note_left_out(left_out: dict[str, str], context: Context) -> None:
    if left_out:
        context.note("channels_skipped", f"Not read: {questions.reasons(left_out)}.")


def _check_assumed_import(account: Account, sample: Sample) -> None:
    """A file's only series passes for import, unless something speaks against that."""
    context, [pick, *others] = sample.context, account.picks
    if context.source.role or context.source.channels or sample.shape.has_households:
        return
    if words.says(FUEL, PurePosixPath(context.name).name) and not others and "electr" not in words.key(context.name):
        problem = "its name says that it holds gas. If it holds electricity after all, say what it measures."
        raise NotMeterDataError(*context.ask(problem, blank("role", "what it measures")).args)
    if others or pick.role != "import" or home_assistant.is_history(sample.rows.table):
        if any(p.name is None and p.candidate.meaning.role not in (p.role, "consumption") for p in account.picks):
            found = ", ".join(f"{p.candidate.title} as {p.role}" for p in account.picks)
            context.note("role_by_numbers", f"With the help of the numbers, it reads {found}.")
        return
    meters = sample.meters if 1 < len(sample.meters) <= FEW_METERS and not sample.kinds.label_column else []
    profiles = {meter: pick.profile.of_meter(index) for index, meter in enumerate(meters)}
    if sample.shape.meter_column and any(profile.is_sunny for profile in profiles.values()):
        entries = (f"{quoted(meter)} = {quoted(BLANK if p.is_sunny else 'import')}" for meter, p in profiles.items())
        raise context.ask(
            "one of its meters measures something that flows only by day.",
            f"channel_column = {quoted(sample.shape.meter_column)}",
            f'channels = {{ {", ".join(entries)} }}  # "export" or "generation"',
            shown=questions.shapes(
                [(meter, profile, bool(pick.candidate.unit)) for meter, profile in profiles.items()]
            ),
        )
    if pick.candidate.meaning.role is None:
        context.note(
            "role_assumed",
            "The file does not say what it measures. It is read as import from the grid. If that is wrong, add to "
            "zeh.toml:\n" + context.entry(blank("role", "what it measures")),
        )


def _channels(account: Account, sample: Sample) -> list[Channel]:
    leaves = [leaf for pick in account.picks for leaf in pick.candidate.leaves]
    context = sample.context
    if unclear := next((leaf for leaf in leaves if leaf.rising == "unclear"), None):
        raise context.ask(
            f"{unclear.title} changes as a running counter does.", blank("counter", "true or false, without quotes")
        )
    live = [leaf for leaf in leaves if leaf.profile.present.any()]
    if any(leaf.unit is None for leaf in live) and not _is_in_kwh_by_custom(live, sample):
        raise questions.which_unit(live, all(leaf.profile.step_h == 1 for leaf in live), context)
    channels = [channel for pick in account.picks for channel in _of_pick(pick, context)]
    return sorted(channels, key=lambda channel: (channel.values[0], channel.kind))


def _is_in_kwh_by_custom(leaves: list[Candidate], sample: Sample) -> bool:
    """Suppliers' day rows are in kWh. So are hourly ones that look it, as an hour's kW is its kWh."""
    shape, context = sample.shape, sample.context
    if not shape.slots or not (shape.meter_column or shape.slots[0].minutes == 60):
        return False
    used = np.concatenate([leaf.profile.filled[leaf.profile.filled > 0] for leaf in leaves])
    if len(used) and ((used == used.round()).all() or np.median(used) > LARGEST_USUAL_KWH):
        return False
    context.note(
        "unit_assumed",
        "The file names no unit. It is read in kWh, as suppliers' day rows are. If that is wrong, add to zeh.toml:\n"
        + context.entry(blank("unit", '"kW", or whatever it is')),
    )
    return True


def _of_pick(pick: Pick, context: Context) -> list[Channel]:
    """Parts stay channels of their own, unless only their sum has a meaning or is free of gaps."""
    leaves = pick.candidate.leaves
    are_in_turns = take_turns([leaf.profile for leaf in leaves])
    are_counted = any(_counter(leaf, context) for leaf in leaves)
    are_apart = len(leaves) > 1 and (
        are_counted or not (are_in_turns or pick.half or pick.name or any(not leaf.meaning.role for leaf in leaves))
    )
    lowest, highest = pick.profile.filled.min(), pick.profile.filled.max()
    is_standby = pick.role == "generation" and 0 < -lowest <= STANDBY_SHARE * highest
    # Cells of one row can be added as they are read.
    groups: dict[object, list[Candidate]] = {}
    for leaf in leaves:
        groups.setdefault(leaf if are_apart else (leaf.kind, leaf.unit, leaf.sign), []).append(leaf)
    is_named_part = len(leaves) == 1 and leaves[0].meaning.role and words.says(NAMED_PART, leaves[0].title)
    is_by_title = are_apart or (is_named_part and not (pick.half or pick.name))
    return [
        Channel(
            words.words(first.title) if is_by_title else pick.name or f"{pick.role}_kwh",
            pick.role,
            tuple(leaf.values for leaf in (first, *others)),
            first.unit or "kWh",
            first.kind,
            _counter(first, context),
            sign=first.sign * (pick.half or 1),
            is_clipped=bool(pick.half) or (is_standby and not first.is_native),
            is_in_turns=are_in_turns or first.meaning.part == "tariff" or first.meaning.between is not None,
            is_addend=len(groups) > 1 and not (are_apart or are_in_turns),
            substitute=pick.substitute.values if pick.substitute else None,
        )
        for first, *others in groups.values()
    ]


def _counter(candidate: Candidate, context: Context) -> Counting | None:
    declared = context.source.counter
    if candidate.is_power or not (candidate.is_counter if declared is None else declared):
        return None
    return candidate.rising if candidate.rising in ("daily", "net") else "total"


def _marks_end(
    rows: Rows, data: pl.DataFrame, shape: Shape, picks: list[Pick], candidates: list[Candidate], context: Context
) -> bool:
    def by_a_counter() -> bool | None:
        """A counter's rise up to a stamp is the energy of the interval that ends there."""
        counters = [c for c in candidates if c.rising == "total" and not c.starts_from_zero]
        for counter in counters:
            for pick in (pick for pick in picks if not pick.candidate.is_counter):
                as_end, as_start = (mismatch(pick.profile, counter.profile, shift) for shift in (0, -1))
                if min(as_end, as_start) <= TOLERANCE and max(as_end, as_start) > 3 * min(as_end, as_start) + 0.01:
                    return as_end < as_start
        return None

    if shape.slots:
        return False
    data = with_series(data, series=data["meter"])
    return marks_end(rows.table, shape.times, data, shape.is_native, context, by_a_counter)
