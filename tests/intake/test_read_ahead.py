"""Reading the next file on a second thread changes nothing that is stored."""

import threading

import pytest

from tests.readers.files import in_tiny_slices
from tests.sites import HEADER, csv
from zehmodel.readers.meters import read
from zehmodel.store import readings

DAYS = [0.25 + slot % 7 / 10 for slot in range(192)]


@pytest.fixture
def threads(monkeypatch):
    """Makes every file worth reading ahead. Lists each reading of a file, and whether it was ahead."""
    monkeypatch.setattr("zehmodel.intake.arrivals._READ_AHEAD_BYTES", 0)
    monkeypatch.setattr("zehmodel.intake.file_reader.MERGED_ALONE_ROWS", 5)
    in_tiny_slices(monkeypatch, cells=100)
    seen, real, own = [], read.read_slices, threading.current_thread()

    def read_slices(path, *, name, **others):
        seen.append((name, threading.current_thread() is not own))
        if name == "full.csv":
            raise OSError("No space left on device")
        return real(path, name=name, **others)

    monkeypatch.setattr(read, "read_slices", read_slices)
    yield seen
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("read ahead")]


def test_files_are_stored_in_order_and_a_lone_correction_waits_for_its_turn(site, threads):
    site.drop("hourly.csv", HEADER + "\n" + "".join(f"B,2024-01-01T0{hour}:00Z,1\n" for hour in range(6)))
    site.drop("lone.csv", f"{HEADER}\nB,2024-01-01T02:00Z,3\n")
    site.drop("large.csv", csv(*DAYS))
    site.drop("prose.csv", "Nothing here.")
    site.drop("later.csv", csv(9, *DAYS[1:6]))
    report = site.load()
    assert (report.loaded, report.added, report.corrected, list(report.refused)) == (4, 198, 2, ["prose.csv"])
    assert site.rows("SELECT kwh, seconds FROM readings WHERE kwh > 2 ORDER BY kwh") == [(3, 3600), (9, 1800)]
    assert [name for name, is_ahead in threads if not is_ahead] == ["hourly.csv", "lone.csv"]


def test_a_failure_ahead_is_raised_after_the_file_before_is_stored(site, threads):
    site.drop("a.csv", csv(*DAYS))
    site.drop("full.csv", csv(1, 2, home="B"))
    with pytest.raises(OSError, match="No space"):
        site.load()
    assert (site.rows("SELECT count(*) FROM readings"), threads[-1]) == ([(192,)], ("full.csv", True))


def test_a_failure_in_storing_ends_the_reading_ahead(site, threads, monkeypatch):
    site.drop("a.csv", csv(*DAYS))
    site.drop("b.csv", csv(*DAYS, home="B"))
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(readings, "merge", lambda *_: 1 / 0)
        site.load()
    assert site.load().added == 384
