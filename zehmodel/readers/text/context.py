"""What is known about the file being read, and how to ask the operator for what is not."""

import glob
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import Any

from zehmodel.errors import InputError
from zehmodel.readers.delivery import Note
from zehmodel.settings.sources import BLANK, Source

# An entry that sets one key of a group overrides the whole group.
KEY_GROUPS = ({"meter", "meter_from_name", "meter_column"}, {"role", "channels"})
EXTENSIONS = re.compile(r"(\.(csv|tsv|txt|dat|xlsx?|xml|parquet|gz|zip))+$", re.IGNORECASE)
DATE_IN_NAME = re.compile(r"(?<!\d)20\d\d[-_.]?(0[1-9]|1[0-2])([-_.T]?\d\d){0,4}(?!\d)")
NAMES_SHOWN = 6
_NO_SOURCE = Source.model_construct()


class NotMeterDataError(InputError):
    """The file holds no table of readings at all. Beside real data in an archive or a workbook, it is skipped."""


@dataclass
class Context:
    name: str
    default_timezone: str | None
    source: Source = field(default_factory=Source.model_construct)
    # The keys of `source` that the operator set. What a preset names may be absent from a file; these may not.
    declared_keys: set[str] = field(default_factory=set)
    sheet: str | None = None
    # Settings files and price files have no [[sources]] entry to suggest.
    takes_sources: bool = True
    notes: list[Note] = field(default_factory=list)
    # What some of a table's rows have shown to hold for all, such as the order of day and month.
    habits: dict[str, str] = field(default_factory=dict)

    @property
    def place(self) -> str:
        return f"{self.name}, sheet {self.sheet}" if self.sheet else self.name

    @property
    def timezone(self) -> str:
        if zone := self.source.timezone or self.default_timezone:
            return zone
        raise InputError(
            f"{self.place}: its times have no offset from UTC. Name the time zone, as in --timezone Europe/Paris, "
            "or set timezone in zeh.toml."
        )

    def note(self, code: str, message: str) -> None:
        if Note(code, message) not in self.notes:
            self.notes.append(Note(code, message))

    def entry(self, *lines: str) -> str:
        """A [[sources]] entry for this file and its later deliveries."""
        exact = glob.escape(self.name)
        pattern = DATE_IN_NAME.sub("*", exact)
        if EXTENSIONS.sub("", pattern) == "*":  # That would take in every other file too.
            pattern = exact
        return "\n".join(["[[sources]]", f"pattern = {quoted(pattern)}", *lines])

    def ask(self, problem: str, *lines: str, otherwise: str = "Mend the file.", shown: str = "") -> InputError:
        """Each line must be right as it stands, or hold a blank. `shown` is a table that helps to fill it in."""
        if not self.takes_sources:
            return InputError(f"{self.place}: {problem} {otherwise}")
        has_blank = any(quoted(BLANK) in line for line in lines)
        task = f"Fill in each {quoted(BLANK)} and add these lines" if has_blank else "Check these lines and add them"
        gap = f"\n\n{shown}\n\n" if shown else " "
        return InputError(f"{self.place}: {problem}{gap}{task} to zeh.toml:\n\n{self.entry(*lines)}")

    def declared_meter(self) -> str | None:
        if not self.source.meter_from_name:
            return self.source.meter
        for text in (self.name, PurePosixPath(self.name).name):
            if (found := re.search(self.source.meter_from_name, text)) and found[1]:
                return found[1]
        raise InputError(
            f"{self.place}: meter_from_name = {quoted(self.source.meter_from_name)} finds no id in the file's name. "
            "Mend it in zeh.toml, or rename the file."
        )

    def sole_meter(self, in_file: Sequence[str]) -> str | None:
        """The declared id, if any, which replaces the one that the file gives."""
        declared = self.declared_meter()
        if declared and len(in_file) > 1:
            raise InputError(
                f"{self.place}: its [[sources]] entry gives it one meter, but it holds {len(in_file):,}. Remove that "
                "key, and map the meters to homes in meters.csv."
            )
        return declared

    def meter_by_file_name(self) -> str:
        """For a file that does not name its meter."""
        stem = EXTENSIONS.sub("", PurePosixPath(self.name).name)
        meter = f"{stem} {self.sheet}" if self.sheet else stem
        if not self.declared_meter():
            self.note(
                "meter_from_file_name",
                f"The file names no meter, so it is called {meter}. To give it another id, add to zeh.toml:\n"
                + self.entry(blank("meter", "its id")),
            )
        return meter


def applies_to(source: Source, name: str) -> bool:
    """A pattern may match the path, the archive that holds the file, or the last parts of either."""
    if source.pattern is None:
        return True
    parts = name.casefold().split("/")
    ends = [index for index, part in enumerate(parts, 1) if index == len(parts) or part.endswith(".zip")]
    pattern = source.pattern.casefold().removeprefix("./").removeprefix("inbox/")
    spans = ("/".join(parts[start:end]) for end in ends for start in range(end))
    return any(span == pattern or fnmatchcase(span, pattern) for span in spans)


def merged(sources: Iterable[Source]) -> Source:
    """The first entry to set a key wins."""
    values: dict[str, Any] = {}
    for source in sources:
        taken = set(values).union(*(group for group in KEY_GROUPS if group & set(values)))
        values |= {key: getattr(source, key) for key in source.model_fields_set - taken}
    return _NO_SOURCE.model_copy(update=values)


def quoted(text: str) -> str:
    """As a TOML string."""
    return json.dumps(text, ensure_ascii=False)


def blank(key: str, choices: str) -> str:
    """A line of settings that is refused until the operator has filled it in."""
    return f"{key} = {quoted(BLANK)}  # {choices}"


def listed(names: Sequence[object], most: int = NAMES_SHOWN) -> str:
    shown = ", ".join(str(name) for name in names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown
