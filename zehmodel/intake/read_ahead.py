"""Reads one file on a second thread, while the one before it is stored."""

from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import Generic, TypeVar

Result = TypeVar("Result")
OnShare = Callable[[float], None]
_TELL_EVERY_S = 0.5


class ReadAhead(Generic[Result]):
    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "read ahead")
        self._reading: Future[Result] | None = None
        self._scratch = ExitStack()
        self._share: float | None = None
        self._is_closed = False

    def start(self, read: Callable[[ExitStack, OnShare], Result]) -> None:
        """`read` is given a stack for its scratch files, and a way to say how far it has come."""
        self._share = None
        self._reading = self._thread.submit(read, self._scratch, self._note)

    def take(self, until_stored: ExitStack, tell: OnShare) -> Result | None:
        """What was started, if anything. Its progress is told, and its errors are raised, in the caller's thread."""
        if (reading := self._reading) is None:
            return None
        while wait([reading], _TELL_EVERY_S).not_done:
            if self._share is not None:
                tell(self._share)
        self._reading = None
        until_stored.push(self._scratch.pop_all())
        return reading.result()

    def close(self) -> None:
        """A large file that is still being read is given up at its next slice."""
        self._is_closed = True
        self._thread.shutdown()
        self._scratch.close()

    def _note(self, share: float) -> None:
        if self._is_closed:
            raise CancelledError
        self._share = share
