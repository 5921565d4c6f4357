"""The record of every file seen in the inbox, and of the settings that the stored state rests on."""

from collections import defaultdict
from dataclasses import asdict, dataclass, fields
from typing import Literal

from .warehouse import Warehouse


@dataclass(frozen=True)
class Entry:
    """A row of the table `ledger`, whose comments explain the fields."""

    file_id: int
    file: str
    stamp: str
    size_bytes: int
    dated_us: int
    read_with: str
    version: str
    sha256: str | None = None
    status: Literal["loaded", "duplicate", "refused", "withdrawn"] = "loaded"
    cause: str | None = None
    notes: str | None = None
    layout: str | None = None
    outline: str | None = None
    duplicate_of: int | None = None
    readings: int = 0
    added: int = 0
    corrected: int = 0
    repeated: int = 0
    first_start_us: int | None = None
    last_end_us: int | None = None

    @property
    def newness(self) -> tuple[int, str]:
        return self.dated_us, self.file


_COLUMNS = [field.name for field in fields(Entry)]


class Ledger:
    """The table, mirrored in memory. Not to be used again after a transaction has failed."""

    def __init__(self, warehouse: Warehouse) -> None:
        self._connection = warehouse.connection
        rows = self._connection.execute(f"SELECT {', '.join(_COLUMNS)} FROM ledger ORDER BY file_id").fetchall()
        self.entries: dict[int, Entry] = {}
        self._latest_ids: dict[str, int] = {}
        self._ids_by_sha256: defaultdict[str | None, set[int]] = defaultdict(set)
        self._newest = (0, "")
        for row in rows:
            self._remember(Entry(*row))

    def latest(self, file: str) -> Entry | None:
        """The last version seen under this name."""
        return self.entries.get(self._latest_ids.get(file, 0))

    def next_id(self) -> int:
        return len(self.entries) + 1

    def same_content(self, entry: Entry) -> list[Entry]:
        """The other entries with these bytes."""
        others = (self.entries[file_id] for file_id in sorted(self._ids_by_sha256[entry.sha256] - {entry.file_id}))
        return [other for other in others if entry.sha256 and other.sha256 == entry.sha256]

    def newer_than(self, entry: Entry) -> list[int]:
        if entry.newness >= self._newest:
            return []
        return [other.file_id for other in self.entries.values() if other.newness > entry.newness]

    def save(self, entry: Entry) -> None:
        row = asdict(entry)
        if (old := self.entries.get(entry.file_id)) is None:
            values = ", ".join(f"${name}" for name in row)
            self._connection.execute(f"INSERT INTO ledger ({', '.join(row)}) VALUES ({values})", row)
        elif changes := {name: value for name, value in row.items() if value != getattr(old, name)}:
            assignments = [f"{name} = ${name}" for name in changes]
            if changes.keys() & {"sha256", "outline"}:
                assignments.append("loaded_at = now()")
            self._connection.execute(
                f"UPDATE ledger SET {', '.join(assignments)} WHERE file_id = {entry.file_id:d}", changes
            )
        self._remember(entry)

    def _remember(self, entry: Entry) -> None:
        self.entries[entry.file_id] = entry
        self._latest_ids[entry.file] = max(entry.file_id, self._latest_ids.get(entry.file, 0))
        self._ids_by_sha256[entry.sha256].add(entry.file_id)
        self._newest = max(self._newest, entry.newness)


def read_state(warehouse: Warehouse, name: str) -> str | None:
    rows = warehouse.connection.execute("SELECT value FROM load_state WHERE name = ?", [name]).fetchall()
    return str(rows[0][0]) if rows else None


def write_state(warehouse: Warehouse, name: str, value: str) -> None:
    warehouse.connection.execute("DELETE FROM load_state WHERE name = ?", [name])
    warehouse.connection.execute("INSERT INTO load_state VALUES (?, ?)", [name, value])
