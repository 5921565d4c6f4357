import subprocess
import sys
from datetime import date
from subprocess import PIPE

import duckdb
import polars as pl
import pytest

from zehmodel.errors import InputError
from zehmodel.folder import Folder
from zehmodel.months import Months
from zehmodel.settings import parse_settings
from zehmodel.store import publish as publishing
from zehmodel.store.erase import compact, erase_results
from zehmodel.store.publish import is_published, publish
from zehmodel.store.published import Published
from zehmodel.store.runs import Run, save_failure, save_run
from zehmodel.store.warehouse import Warehouse

SETTINGS = parse_settings({"timezone": "Asia/Tokyo", "service": {"webhook_url": "http://127.0.0.1/s3cret"}})
OPERATOR = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1])
connection.execute("CREATE TABLE notes AS SELECT 1")
print("open", flush=True)
input()
print(connection.execute("SELECT run_id FROM latest_runs").fetchall())
"""


@pytest.fixture
def folder(tmp_path):
    root = tmp_path / "it's [a] 街"
    root.mkdir()
    return Folder(root)


@pytest.fixture
def warehouse(folder):
    with Warehouse.open(folder.warehouse) as opened:
        yield opened


def run_of(month, kind="sizing", label=None):
    return Run(kind, "command", label, "Street", SETTINGS, Months(date(2024, month, 1), 12, "Asia/Tokyo"), "f")


def store(warehouse, month, area=10.0, kind="sizing", homes=("a", "b"), label=None):
    case = {"scenario": "neutral", "zeh_required": False}
    tables = {
        "household_sizing": [case | {"household_id": home, "status": "optimal", "pv_area_m2": area} for home in homes],
        "data_quality": [{"household_id": home, "verdict": "ok"} for home in homes],
        "community_dispatch": [case | {"demand_kwh": 1.0}],
    }
    if kind == "sweep":
        tables = {"price_sweep": [case | {"approach": "community", "price": area}]}
    return save_run(warehouse, run_of(month, kind, label), {name: pl.DataFrame(rows) for name, rows in tables.items()})


def published(warehouse, folder, sql):
    publish(warehouse, folder.results)
    with Published.open(folder.results) as results:
        return results.connection.execute(sql).fetchall()


def test_latest_is_the_newest_success_of_the_newest_window(warehouse, folder):
    store(warehouse, 5, area=1)
    store(warehouse, 5, area=2)
    store(warehouse, 4, area=3)
    store(warehouse, 6, area=4, kind="what_if")
    store(warehouse, 6, area=5, kind="sweep")
    store(warehouse, 3, area=6, kind="sweep")
    save_failure(warehouse, run_of(7), "No home can be sized.")
    assert published(warehouse, folder, "SELECT DISTINCT run_id, pv_area_m2 FROM latest_household_sizing") == [(2, 2)]
    assert published(warehouse, folder, "SELECT price FROM latest_price_sweep") == [(6,)]
    assert published(warehouse, folder, "SELECT count(*) FROM runs") == [(7,)]


def test_dispatch_is_kept_for_the_latest_run_and_the_newest_what_if(warehouse, folder):
    for month, kind in [(4, "sizing"), (5, "sizing"), (5, "what_if"), (5, "what_if"), (3, "sizing")]:
        store(warehouse, month, kind=kind)
    assert published(warehouse, folder, "SELECT run_id FROM community_dispatch ORDER BY 1") == [(2,), (4,)]


def test_the_trend_compares_each_window_with_the_one_before(warehouse, folder):
    for month, area in [(5, 99), (5, 12), (3, 10), (4, 15)]:
        store(warehouse, month, area)
    store(warehouse, 5, area=50, kind="what_if")
    trend = "SELECT month(last_month), pv_area_change_m2 FROM advice_trend WHERE household_id = 'a' ORDER BY 1"
    assert published(warehouse, folder, trend) == [(3, None), (4, 5), (5, -3)]


def test_a_run_is_stored_whole_or_not_at_all(warehouse, folder):
    with pytest.raises(duckdb.Error):
        save_run(warehouse, run_of(5), {"household_sizing": pl.DataFrame({"no_such_column": [1]})})
    assert published(warehouse, folder, "SELECT count(*) FROM runs") == [(0,)]


def test_a_repeated_failure_keeps_one_row_until_a_success(warehouse, folder):
    for error in ["stalled", "no homes", "stalled", "no homes"]:
        save_failure(warehouse, run_of(5), error)
    store(warehouse, 5)
    save_failure(warehouse, run_of(5), "stalled")
    errors = published(warehouse, folder, "SELECT error FROM runs ORDER BY run_id")
    assert errors == [("stalled",), ("no homes",), (None,), ("stalled",)]


def test_every_table_view_and_column_has_a_comment(warehouse, folder):
    bare = """
        SELECT table_name FROM duckdb_tables() WHERE comment IS NULL
        UNION ALL SELECT view_name FROM duckdb_views() WHERE comment IS NULL AND NOT internal
        UNION ALL SELECT table_name || '.' || column_name FROM duckdb_columns() WHERE comment IS NULL AND NOT internal
    """
    assert published(warehouse, folder, bare) == []


def test_the_file_has_the_format_of_duckdb_1_0_and_no_secret(warehouse, folder):
    store(warehouse, 5)
    assert "s3cret" not in str(published(warehouse, folder, "SELECT settings FROM runs"))
    assert int.from_bytes(folder.results.read_bytes()[12:20], "little") == 64  # DuckDB's number for that format
    assert sorted(path.name for path in folder.root.glob("*results*")) == ["results.duckdb"]


def test_an_open_reader_and_a_stray_log_do_not_get_in_the_way(warehouse, folder):
    store(warehouse, 4)
    publish(warehouse, folder.results)
    with subprocess.Popen([sys.executable, "-c", OPERATOR, folder.results], stdin=PIPE, stdout=PIPE) as operator:
        assert operator.stdout.readline() == b"open\n"
        assert is_published(warehouse, folder.results)
        store(warehouse, 5)
        assert published(warehouse, folder, "SELECT run_id FROM latest_runs") == [(2,)]
        assert operator.communicate(b"\n")[0] == b"[(1,)]\n"


def test_a_missing_damaged_or_outdated_file_is_noticed(warehouse, folder):
    changes = [
        lambda: None,
        lambda: store(warehouse, 5),
        lambda: save_failure(warehouse, run_of(6), "stalled"),
        lambda: save_failure(warehouse, run_of(6), "stalled"),
        lambda: folder.results.write_bytes(b"not a database"),
    ]
    for change in changes:
        change()
        assert not is_published(warehouse, folder.results)
        publish(warehouse, folder.results)
        assert is_published(warehouse, folder.results)


@pytest.mark.parametrize("sql", ["DELETE FROM runs", "DROP TABLE runs", "COPY runs TO '{}'", "ATTACH '{}' AS other"])
def test_a_query_cannot_write(warehouse, folder, tmp_path, sql):
    store(warehouse, 5)
    publish(warehouse, folder.results)
    with Published.open(folder.results) as results, pytest.raises(InputError, match="read-only"):
        results.as_text(sql.format(tmp_path / "out"))
    assert not (tmp_path / "out").exists()


def test_erasing_takes_what_would_give_the_member_away(folder):
    with Warehouse.open(folder.warehouse) as warehouse:
        store(warehouse, 5, homes=("a", "zq7-home"), label="with zq7-home, not zq7-home2")
        store(warehouse, 5, kind="what_if", homes=("zq7-home",))
        erase_results(warehouse, "zq7-home")
    compact(folder.warehouse)
    with Warehouse.open(folder.warehouse) as warehouse:
        assert published(warehouse, folder, "SELECT label FROM runs") == [("with (erased), not zq7-home2",)]
        assert published(warehouse, folder, "SELECT household_id FROM household_sizing") == [("a",)]
        assert published(warehouse, folder, "FROM community_dispatch") == []


def everything(path):
    """Rows in their order, and all that the catalogue says."""
    with Published.open(path) as results:
        execute = results.connection.execute
        described = "SELECT table_name, column_name, data_type, comment FROM duckdb_columns() WHERE NOT internal"
        comments = "SELECT table_name, comment FROM duckdb_tables() UNION SELECT view_name, comment FROM duckdb_views()"
        rows = {name: results.query(f"FROM {name}").rows() for name in results.table_names()}
        return rows | {sql: execute(f"{sql} ORDER BY ALL").fetchall() for sql in (described, comments)}


def edit_by_hand(warehouse, folder):
    with duckdb.connect(folder.results) as connection:
        connection.execute("UPDATE household_sizing SET pv_area_m2 = 999")


def forget_b(warehouse, folder):
    warehouse.change("INSERT INTO forgotten VALUES ('hash', 'household', now(), now())")
    erase_results(warehouse, "b")


def test_adding_to_the_last_file_gives_what_publishing_afresh_does(warehouse, folder, monkeypatch):
    steps = {
        "a first run": (lambda *_: store(warehouse, 4), False),
        "a newer one, which prunes the dispatch": (lambda *_: store(warehouse, 5, area=11), True),
        "a failure": (lambda *_: save_failure(warehouse, run_of(6), "No."), True),
        "the same failure": (lambda *_: save_failure(warehouse, run_of(6), "No."), True),
        "a sweep": (lambda *_: store(warehouse, 5, kind="sweep"), True),
        "an edit of the published file": (edit_by_hand, False),
        "an erasure": (forget_b, False),
        "damage": (lambda *_: folder.results.write_bytes(b"junk"), False),
    }
    appended, append = [], publishing._append_runs
    monkeypatch.setattr(publishing, "_append_runs", lambda *arguments: appended.append(1) or append(*arguments))
    for name, (change, is_added_to) in steps.items():
        appended.clear()
        change(warehouse, folder)
        publish(warehouse, folder.results, afresh=False)
        assert bool(appended) == is_added_to, name
        with monkeypatch.context() as patch:
            patch.setattr(publishing, "write_state", lambda *_: None)
            publish(warehouse, folder.root / "afresh.duckdb")
        assert everything(folder.results) == everything(folder.root / "afresh.duckdb"), name
