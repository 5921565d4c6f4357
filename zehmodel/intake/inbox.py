"""The files in the inbox."""

import hashlib
import os
import re
import stat
import time
from dataclasses import dataclass
from pathlib import Path

from zehmodel.errors import InputError

# Hidden files, office locks, and what browsers, editors and sync tools leave while they work.
_SKIPPED = re.compile(
    r"^(\.|~|__MACOSX$|@eaDir$|thumbs\.db$|desktop\.ini$)"
    r"|(~|\.(part|partial|filepart|tmp|temp|crdownload|download|swp|lock|!sync))$",
    re.IGNORECASE,
)
_BLOCK_BYTES = 1 << 16
_DAY_NS = 86_400 * 10**9


@dataclass(frozen=True)
class InboxFile:
    path: Path
    name: str
    size_bytes: int
    modified_ns: int
    stamp: str

    @property
    def dated_us(self) -> int:
        """A time far in the future counts as now, or nothing could ever correct the file."""
        now_ns = time.time_ns()
        return (now_ns if self.modified_ns > now_ns + _DAY_NS else self.modified_ns) // 1000

    def is_settled(self, settle_seconds: float) -> bool:
        return abs(time.time_ns() - self.modified_ns) >= settle_seconds * 1e9

    def has_changed(self) -> bool:
        try:
            return _stamp(self.path.stat()) != self.stamp
        except OSError:
            return True

    def sha256(self) -> str:
        digest = hashlib.sha256()
        with self.path.open("rb", buffering=0) as content:
            while block := content.read(_BLOCK_BYTES):
                digest.update(block)
        return digest.hexdigest()


def list_inbox(inbox: Path) -> list[InboxFile]:
    """Oldest first. Links are followed, each folder once."""
    if not inbox.is_dir():
        return []
    found, visited = [], {inbox.resolve()}
    for parent, folders, names in os.walk(inbox, onerror=_refuse_folder, followlinks=True):
        for folder in sorted(folders):
            target = Path(parent, folder).resolve()
            if _SKIPPED.search(folder) or target in visited:
                folders.remove(folder)
            else:
                visited.add(target)
        prefix = Path(parent).relative_to(inbox).as_posix() + "/"
        for name in (name for name in names if not _SKIPPED.search(name)):
            path = Path(parent, name)
            try:
                status = path.stat()
            except OSError:  # gone since it was listed, or a dangling link
                continue
            if stat.S_ISREG(status.st_mode):
                text = os.fsencode(prefix.removeprefix("./") + name).decode(errors="backslashreplace")
                found.append(InboxFile(path, text, status.st_size, status.st_mtime_ns, _stamp(status)))
    return sorted(found, key=lambda file: (file.modified_ns // 1000, file.name))


def _stamp(status: os.stat_result) -> str:
    """The change time shows an edit that kept the size and the modification time."""
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def _refuse_folder(error: OSError) -> None:
    if not isinstance(error, FileNotFoundError):
        raise InputError(f"{error.filename} cannot be listed: {error.strerror}. Check its permissions.")
