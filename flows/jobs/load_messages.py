"""What a load says about itself."""

from typing import TYPE_CHECKING

from zehmodel.operations.health import Feed
from zehmodel.report.summary import counted

from ..terminal import say, shortened

if TYPE_CHECKING:
    from zehmodel.intake.loading import LoadReport

NOTHING_NEW = "No new readings in the inbox."


def describe_load(report: "LoadReport") -> list[str]:
    from zehmodel.readers.text.context import listed

    counts = {
        "added": report.added,
        "corrected": report.corrected,
        "quarantined": report.quarantined,
        "released from quarantine": report.released,
    }
    readings = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count) or "none new"
    refused = f" and refused {len(report.refused):,} ({listed(list(report.refused))})" if report.refused else ""
    lines = [f"Loaded {counted(report.loaded, 'file')}{refused}. Readings: {readings}."]
    if not (report.loaded or report.refused or any(counts.values())):
        lines = [NOTHING_NEW]
    if report.left:
        lines.append(f"Left for next time, as still being written: {counted(len(report.left), 'file')}.")
    return lines + shortened([f"Note: {note}" for note in report.notes], "files")


def say_nothing_loaded(feed: Feed | None) -> None:
    say(NOTHING_NEW)
    say_notes(feed)


def say_notes(feed: Feed | None) -> None:
    for note in feed.notes if feed else ():
        say(f"Note: {note}")
