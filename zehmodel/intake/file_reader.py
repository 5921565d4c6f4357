"""Reads one file of the inbox, safely. It touches nothing that is stored, so any thread may do it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from zehmodel.errors import InputError
from zehmodel.folder import Folder
from zehmodel.readers.delivery import Delivery
from zehmodel.readers.spool import open_spool
from zehmodel.settings import Settings
from zehmodel.store.ledger import Entry

from .due import new_entry
from .inbox import InboxFile
from .judge import Judged
from .large_files import LargeFile
from .outline import Outline
from .read_ahead import OnShare
from .storing import MERGED_ALONE_ROWS

JudgeAll = Callable[[Sequence[pl.DataFrame]], list[Judged]]


class Arrival(NamedTuple):
    """A file just read, with its readings or the cause of its refusal."""

    entry: Entry
    outcome: Delivery | LargeFile | str
    # The verdicts on a delivery that is worth a validation of its own.
    judged: Judged | None = None
    # Takes the share of it that is stored.
    on_progress: OnShare = lambda share: None


@dataclass(frozen=True)
class FileReader:
    folder: Folder
    settings: Settings
    judge_all: JudgeAll

    def identify(self, file: InboxFile) -> Entry | Arrival:
        """Its entry, with the digest of its bytes; or its refusal."""
        entry = new_entry(file, self.settings)
        try:
            return replace(entry, sha256=file.sha256())
        except OSError as error:
            cause = f"{file.name} cannot be opened: {error.strerror}. Check its permissions, then copy it in again."
            return Arrival(entry, cause)

    def read(
        self, file: InboxFile, entry: Entry, adjusted: Callable[[Delivery], Delivery], scratch: ExitStack, tell: OnShare
    ) -> Arrival:
        """Each delivery is `adjusted` before it is judged. A large file's readings last as long as `scratch`."""
        outline, large = Outline(), None
        for outcome in self._slices(file, tell):
            if isinstance(outcome, str):
                return Arrival(entry, outcome)
            outline.add(outcome)
            outcome = adjusted(outcome)
            if large is None and not outcome.is_slice:
                is_long = outcome.readings.height >= MERGED_ALONE_ROWS
                judged = self.judge_all([outcome.readings])[0] if is_long else None
                return Arrival(outline.described(entry), outcome, judged)
            if large is None:
                large = LargeFile(scratch.enter_context(open_spool(self.folder.state)))
            large.add(self.judge_all([outcome.readings])[0], outcome.rejects)
            large.notes = outcome.notes
            del outcome
        assert large is not None
        return Arrival(outline.described(entry), large)

    def _slices(self, file: InboxFile, on_progress: OnShare) -> Iterator[Delivery | str]:
        """The file's readings, which may end with why it is refused."""
        from zehmodel.readers.meters.read import read_slices

        try:
            yield from read_slices(
                file.path,
                name=file.name,
                timezone=self.settings.timezone,
                sources=self.settings.sources,
                scratch=self.folder.state,
                on_progress=on_progress,
            )
        except InputError as error:
            yield str(error)
        except (OSError, MemoryError):  # such as a full disk, which is no fault of the file
            raise
        except (Exception, pl.exceptions.PanicException) as error:  # a reader's own fault must not stop the other files
            yield f"{file.name} could not be read ({type(error).__name__}: {error}). Save it again as CSV."
