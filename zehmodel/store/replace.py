"""Replaces a database file whole, so that readers and crashes meet either the old one or the new one."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yields a path beside `target` to build the new database at. The caller must close it before leaving."""
    target = target.resolve()
    draft = target.with_name(f".{target.name}.new")
    _remove(draft)
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        _sync(draft)
        # A log that another program left belongs to the old file, and would make the new one unreadable.
        _log_of(target).unlink(missing_ok=True)
        draft.replace(target)
        _sync(target.parent)
    finally:
        _remove(draft)


def _log_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def _remove(database: Path) -> None:
    database.unlink(missing_ok=True)
    _log_of(database).unlink(missing_ok=True)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
