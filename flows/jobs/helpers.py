"""Second interpreters, which do the slow imports and the checks on another core while this one loads and sizes."""

import gc
import multiprocessing
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pkgutil import resolve_name
from typing import Any, TypeVar

from ..imports import importing, sparing_rare_imports
from ..processes import exit_with_parent, start_child

Result = TypeVar("Result")

GREAT_EXPECTATIONS = "zehmodel.checks.validation:get_ready"
KERNELS = "zehmodel.sizing.warm_up:warm_up"
PYOMO = "zehmodel.sizing.definition.pyomo_engine"


class Helper:
    """Until it is started, calls are made in this process."""

    def __init__(self) -> None:
        self._child: BaseProcess | None = None
        self._pipe: Connection[Any, Any]
        self._one_call = threading.Lock()

    def start(self, *preparations: str) -> None:
        """Each preparation is a module to import, or a `module:function` to call. Returns at once."""
        if self._child is None:
            self._pipe, far_end = multiprocessing.Pipe()
            with far_end:
                self._child = start_child(_work, far_end, preparations)

    def stop(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            child.kill()
            child.join()

    def wait(self) -> None:
        """For its preparations."""
        self.call(bool)

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        if self._child is None:
            return function(*arguments)
        with self._one_call:
            try:
                self._pipe.send((function, arguments))
                answer: Result = self._pipe.recv()
            except (EOFError, ConnectionError):
                self.stop()
                raise ChildProcessError("A helper process was killed, perhaps for lack of memory") from None
        if isinstance(answer, Exception):
            raise answer
        return answer


def _work(pipe: "Connection[Any, Any]", preparations: tuple[str, ...]) -> None:
    exit_with_parent()
    for name in preparations:
        # The call that needs it meets the same fault, and reports it.
        with suppress(Exception), importing(), sparing_rare_imports():
            if callable(found := resolve_name(name)):
                found()
    while True:
        gc.disable()  # A model is millions of objects, none of them garbage until the call ends.
        try:
            function, arguments = pipe.recv()
            pipe.send(function(*arguments))
        except EOFError:
            return
        except Exception as error:
            pipe.send(error)
        gc.enable()


# Runs the suites, and a what-if's short cross-check.
checker = Helper()
# Compiles the kernels, and runs the cross-check of a whole window.
solver = Helper()


@contextmanager
def checking_aside(*more_preparations: str) -> Iterator[None]:
    """Great Expectations takes as long to import as Prefect does, so it gets a process of its own."""
    from zehmodel.checks.suites import validating_through

    if "great_expectations" not in sys.modules:
        checker.start(GREAT_EXPECTATIONS, *more_preparations)
    try:
        with validating_through(checker.call):
            yield
    finally:
        checker.stop()
