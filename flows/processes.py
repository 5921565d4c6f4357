"""Child processes that never outlive their parent, even if it is killed."""

import multiprocessing
import os
import threading
import warnings
from collections.abc import Callable
from multiprocessing.process import BaseProcess
from typing import Any


def start_child(target: Callable[..., None], *arguments: Any) -> BaseProcess:
    child = multiprocessing.get_context("spawn").Process(target=_run_child, args=(target, *arguments), daemon=True)
    child.start()
    return child


def _run_child(target: Callable[..., None], *arguments: Any) -> None:
    # Out of the terminal's reach: on Ctrl-C the parent decides what stops when.
    os.setsid()
    # Under "spawn", a lock that a library makes (Pyomo does) is reported as leaked when the child is killed.
    multiprocessing.set_start_method("fork", force=True)
    hide_library_warnings()
    target(*arguments)


def hide_library_warnings() -> None:
    warnings.simplefilter("ignore")


def exit_with_parent(clean_up: Callable[[], None] = lambda: None) -> None:
    def watch(parent: BaseProcess) -> None:
        parent.join()
        clean_up()
        os._exit(1)

    if parent := multiprocessing.parent_process():
        threading.Thread(target=watch, args=(parent,), daemon=True).start()
