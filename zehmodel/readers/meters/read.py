"""Reads any meter file into a Delivery."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import polars as pl

from zehmodel.errors import InputError
from zehmodel.readers.delivery import NO_ASSUMED, NO_READINGS, NO_REJECTS, REVISION, Delivery, Note
from zehmodel.readers.text import limits
from zehmodel.readers.text.chunks import is_long, table_chunks
from zehmodel.readers.text.context import Context, NotMeterDataError, applies_to, listed, merged
from zehmodel.readers.text.decoding import in_utf8, utf8_blocks
from zehmodel.readers.text.grid import Grid
from zehmodel.readers.text.headed_table import tables_or_grids
from zehmodel.readers.text.unpack import Member, unpack_to_disk
from zehmodel.settings.sources import Source

from .green_button import is_xml, read_green_button
from .nem12 import is_nem12, read_nem12
from .rejects import CAUSES
from .tables.assemble import read_table
from .tables.layouts import described, recognise
from .tables.slices import HasBlocksError, OnProgress, read_in_slices
from .tables.whole_dates import with_whole_stamps

# What a file or sheet turned out to be, by its name.
Part = tuple[str, Delivery | NotMeterDataError]
_CAUSES_SHOWN = 3


def read_file(path: Path, *, name: str, timezone: str | None, sources: Sequence[Source] = ()) -> Delivery:
    """`name` is the path relative to the inbox, for patterns and messages. InputError refuses the file."""
    slices = list(read_slices(path, name=name, timezone=timezone, sources=sources))
    return replace(_joined(slices), notes=slices[-1].notes, is_slice=False)


def read_slices(
    path: Path,
    *,
    name: str,
    timezone: str | None,
    sources: Sequence[Source] = (),
    scratch: Path | None = None,
    on_progress: OnProgress = lambda share: None,
) -> Iterator[Delivery]:
    """As `read_file`, but a large file comes in several deliveries. The last has the notes; a refusal may come late."""
    waiting: list[Delivery] = []
    notes: list[Note] = []
    strays: dict[str, NotMeterDataError] = {}
    handed_on = 0
    for member in unpack_to_disk(path, name, scratch):
        for place, outcome in _parts(member, timezone, sources, scratch, on_progress):
            if isinstance(outcome, NotMeterDataError):
                strays[place] = outcome
                continue
            notes += outcome.notes
            waiting.append(outcome)
            if (count := sum(delivery.readings.height for delivery in waiting)) > limits.HELD_READINGS or (
                count and outcome.is_slice
            ):
                handed_on += count
                yield replace(_joined(waiting), notes=(), is_slice=True)
                waiting = []
    if not handed_on and not any(delivery.readings.height for delivery in waiting):
        raise _without_readings(name, waiting, list(strays.values()))
    if strays:
        causes = "; ".join(re.split(r"\.(?:\s|$)", str(error))[0] for error in list(strays.values())[:_CAUSES_SHOWN])
        notes.append(Note("parts_skipped", f"No readings were found in {listed(list(strays))} ({causes})."))
    yield replace(_joined(waiting), notes=tuple(dict.fromkeys(notes)), is_slice=False)


def _joined(deliveries: list[Delivery]) -> Delivery:
    if len(deliveries) == 1:
        return deliveries[0]
    return Delivery(
        layout=", ".join(dict.fromkeys(delivery.layout for delivery in deliveries if delivery.layout)),
        readings=_latest_revisions([delivery.readings for delivery in deliveries]),
        rejects=pl.concat([NO_REJECTS, *(delivery.rejects for delivery in deliveries)]),
        assumed=pl.concat([NO_ASSUMED, *(delivery.assumed for delivery in deliveries)]),
    )


def _without_readings(name: str, deliveries: list[Delivery], strays: list[NotMeterDataError]) -> InputError:
    if strays:
        return NotMeterDataError("\n".join(map(str, strays[:_CAUSES_SHOWN])))
    if not deliveries:
        return NotMeterDataError(f"{name} is empty. Fetch it again, or take it out of the inbox.")
    if rejects := [reject for delivery in deliveries for reject in delivery.rejects.head(1).rows(named=True)]:
        line, rule, written = (rejects[0][column] for column in ("line", "rule", "written"))
        return InputError(f"{name} gives no readings. Line {line} has {CAUSES[rule]}: {written[:60]}. Mend the file.")
    notes = [note.message for delivery in deliveries for note in delivery.notes if "[[sources]]" not in note.message]
    cause = " ".join(["it has no rows of data, or none with a value.", *notes[:_CAUSES_SHOWN]])
    return NotMeterDataError(f"{name} gives no readings: {cause} Fetch it again, or take it out of the inbox.")


def _latest_revisions(parts: list[pl.DataFrame]) -> pl.DataFrame:
    """An archive may hold a file and its later version."""
    readings = pl.concat([NO_READINGS, *parts], how="diagonal")
    if sum(REVISION in part.columns for part in parts) < 2:
        return readings
    latest = pl.col(REVISION).max().over("meter", "channel", "start", "end")
    return readings.filter((pl.col(REVISION) == latest).fill_null(True))


def _parts(
    member: Member, timezone: str | None, sources: Sequence[Source], scratch: Path | None, on_progress: OnProgress
) -> Iterator[Part]:
    sources = [source for source in sources if applies_to(source, member.name)]
    context = Context(member.name, timezone, merged(source for source in sources if not source.headers))
    try:
        if is_long(member) and not _is_standard_format(member, context):
            with suppress(HasBlocksError):
                yield from _sliced(member, sources, replace(context, notes=[], habits={}), scratch, on_progress)
                return
        member = in_utf8(member.whole(), context)
        if member.kind == "text" and is_xml(member.data):
            yield context.place, read_green_button(member.data, context)
            return
        if member.kind == "text" and is_nem12(member.data):
            yield context.place, read_nem12(member.data, context)
            return
    except NotMeterDataError as error:
        yield context.place, error
        return
    for found in tables_or_grids(member):
        own = replace(context, sheet=found.sheet if isinstance(found, Grid) else None, notes=[], habits={})
        try:
            yield own.place, read_table(recognise(found, sources, own), own)
        except NotMeterDataError as error:
            yield own.place, error


def _is_standard_format(member: Member, context: Context) -> bool:
    head = b"" if member.kind == "parquet" else next(utf8_blocks(member.opened(), context))
    return is_xml(head) or is_nem12(head)


def _sliced(
    member: Member, sources: Sequence[Source], context: Context, scratch: Path | None, on_progress: OnProgress
) -> Iterator[Part]:
    chunks = table_chunks(member, lambda found: described(found, sources, context), context)
    dated = ((with_whole_stamps(table, context), share) for table, share in chunks)
    last = None
    try:
        for last in read_in_slices(dated, context, scratch, on_progress):
            yield context.place, replace(last, notes=(), is_slice=True)
    except NotMeterDataError as error:
        # Once some of its rows are handed on, it can no longer be passed over.
        raise error if last is None else InputError(*error.args) from None
    firsts = {note.code: note for note in reversed(context.notes)}
    counts = Counter(note.code for note in context.notes)
    notes = (Note(code, firsts[code].message + " Later rows have more." * (counts[code] > 1)) for code in counts)
    yield context.place, Delivery("", NO_READINGS, NO_REJECTS, tuple(notes))
