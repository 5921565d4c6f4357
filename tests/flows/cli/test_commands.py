"""The commands as an operator types them."""

import json
import re
import shutil
import subprocess
import sys
import tomllib
from functools import partial

import psutil
import pytest

from tests.flows.neighbourhoods import FEBRUARY, JANUARY, MARCH, QUICK, deliver, make_neighbourhood, query
from tests.flows.processes import ZEH, are_gone, clean_environment, wait_until, webhook
from zehmodel.folder import Folder
from zehmodel.settings import load_settings, parse_settings

pytestmark = pytest.mark.slow

RUNS = "SELECT kind, month(last_month), status FROM runs ORDER BY run_id"


@pytest.fixture(scope="module")
def first_run(zeh, tmp_path_factory):
    """With a cross-check, a file that is no meter file, and a listed home that has no readings."""
    root = tmp_path_factory.mktemp("first") / "it's [a] 街"
    folder = make_neighbourhood(root, (JANUARY, FEBRUARY), QUICK.replace('"off"', '"homes"'))
    (folder.inbox / "letter.csv").write_text("Dear operator,\nthe readings follow next week.\n")
    folder.households.write_text(folder.households.read_text() + "[bold]dune,0,30\n")
    return folder, zeh("run", root).succeeds()


@pytest.fixture
def folder(first_run, tmp_path):
    return Folder(shutil.copytree(first_run[0].root, tmp_path / first_run[0].root.name))


def edit_settings(folder, *lines):
    folder.settings.write_text("\n".join([QUICK, *lines, ""]))


def test_a_run_ends_with_the_summary_and_what_was_left_out(first_run):
    folder, run = first_run
    [(*areas,)] = zip(
        *query(folder, "SELECT mean_pv_area_m2 FROM scenario_summary ORDER BY approach DESC, zeh_required"), strict=True
    )
    assert f"PV per home (m2) {' '.join(f'{area:.1f}' for area in areas)}" in run.text
    for part in (
        "[bold]dune is left out.",
        "Refused letter.csv",
        "rest on the other files",
        "years ago",
        "latest.html",
    ):
        assert part in run.text
    assert max(len(line) for line in run.output.splitlines() if line.startswith("--")) <= 80  # the tables
    assert query(folder, "SELECT relative_difference < 1e-5 FROM latest_cross_checks") == [(True,)]


def as_on_a_terminal():
    sys.stdout.isatty = sys.stderr.isatty = lambda: True


def test_on_a_terminal_only_a_path_makes_a_line_wider_than_80(zeh, folder):
    shutil.rmtree(folder.state)
    for database in (folder.warehouse, folder.results):
        database.unlink(missing_ok=True)
    run = zeh("run", folder.root, prepare=as_on_a_terminal).succeeds()
    assert "dune is left out." in run.text and "Refused letter.csv" in run.text
    lines = run.output.replace("\x1b[K", "").splitlines()
    assert max(len(line) for line in lines if "/" not in line) <= 80


def test_with_nothing_new_it_adds_nothing_but_restores_what_is_missing(zeh, folder):
    folder.results.unlink()
    shutil.rmtree(folder.reports)
    assert "Nothing has changed for 2024-02" in zeh("run", folder.root).succeeds().text
    assert query(folder, RUNS) == [("sizing", 2, "succeeded")]
    assert (folder.reports / "latest.html").exists()


def test_quick_answers_import_nothing_slow(first_run):
    folder, _ = first_run
    script = "import sys; from zehmodel.flows.cli import main; main(sys.argv[2:]); print(sys.argv[1], *sys.modules)"
    slow = {"prefect", "great_expectations", "numba", "pyomo", "altair"}
    for arguments, barred in [
        (["run", folder.root], slow),
        (["ingest", folder.root], slow | {"polars", "pandas"}),
        (["status", folder.root], slow | {"polars", "pandas"}),
        (["query", folder.root, "FROM latest_runs"], slow | {"polars", "pandas"}),
    ]:
        output = subprocess.check_output([sys.executable, "-c", script, "MODULES", *arguments], text=True)
        assert barred.isdisjoint(output.partition("MODULES")[2].split()), arguments


def test_settings_changed_and_changed_back_come_back(zeh, folder):
    costs = []
    for price in (1000, 2000, 1000):
        edit_settings(folder, f"pv_price = {price}")
        zeh("run", folder.root).succeeds()
        costs += query(folder, "SELECT sum(total_cost) FROM latest_household_sizing")
    assert costs[0] == costs[2] < costs[1]


def test_what_ifs_and_sweeps_are_stored_beside_the_latest(zeh, folder):
    what_if = ["--set", "battery.max_kwh=0", "--homes", "ash,birch", "--label", "=none"]
    assert 'what-if 2 "=none"' in zeh("run", folder.root, *what_if).succeeds().text
    assert "net zero by choice" in zeh("sweep", folder.root, "--prices", "-10", "0", "20").succeeds().text
    assert query(folder, "SELECT run_id FROM latest_runs") == [(1,)]
    assert query(folder, "SELECT run_id, month FROM cross_checks ORDER BY 1") == [(1, None), (2, FEBRUARY)]
    sizes = "SELECT DISTINCT household_id, battery_kwh FROM household_sizing WHERE run_id = 2 ORDER BY 1"
    assert query(folder, sizes) == [("ash", 0), ("birch", 0)]
    assert query(folder, "SELECT DISTINCT price FROM latest_price_sweep ORDER BY 1") == [(-10,), (0,), (20,)]


def test_a_mistyped_what_if_is_refused_and_marks_nothing(zeh, folder):
    assert "nearest valid one is pv_price" in zeh("run", folder.root, "--set", "pv_prise=1").fails().text
    assert "cannot change timezone" in zeh("run", folder.root, "--set", "timezone=Asia/Tokyo").fails().text
    assert "YYYY-MM" in zeh("run", folder.root, "--month", "March").fails().text
    assert "Warning: Refused letter.csv" in zeh("status", folder.root).succeeds().text


def test_backfill_sizes_each_window_once(zeh, folder):
    assert "Sized 1 window; 1 needed nothing" in zeh("backfill", folder.root).succeeds().text
    assert query(folder, RUNS) == [("sizing", 2, "succeeded"), ("sizing", 1, "succeeded")]
    assert query(folder, "SELECT last_month FROM latest_runs") == [(FEBRUARY,)]
    checked = query(folder, "SELECT household_id FROM cross_checks")
    assert len(set(checked)) == 2


def test_a_failure_is_recorded_reported_once_and_leaves_the_results(zeh, folder):
    with webhook() as (url, bodies):
        folder.settings.write_text(f'{folder.settings.read_text()}[service]\nwebhook_url = "{url}"\n')
        for _ in range(2):
            assert "s3cret" not in zeh("run", folder.root, "--month", "2024-05").fails().text
    assert [[problem["code"] for problem in body["problems"]] for body in bodies] == [["failed"]]
    assert query(folder, RUNS) == [("sizing", 2, "succeeded"), ("sizing", 5, "failed")]
    assert query(folder, "SELECT run_id FROM latest_runs") == [(1,)]
    assert "2024-01 to 2024-02" in zeh("status", folder.root).fails().text
    zeh("run", folder.root).succeeds()
    zeh("status", folder.root).succeeds()


def disagree():
    from zehmodel.analysis import cross_check

    cross_check.TOLERANCE = -1


def test_engines_that_disagree_publish_nothing(zeh, folder):
    assert "engines disagree" in zeh("run", folder.root, "--month", "2024-01", prepare=disagree).fails().text
    assert query(folder, "SELECT DISTINCT run_id FROM household_sizing") == [(1,)]


def test_broken_settings_show_in_status(zeh, folder):
    edit_settings(folder, "window_month = 3")
    assert "window_months" in zeh("run", folder.root).fails().text
    assert zeh("status", folder.root).fails().text.count("unknown setting window_month.") == 1


def test_a_likely_slip_in_the_settings_stops_only_sizing(zeh, folder):
    edit_settings(folder, 'currency = "USD"')
    for command, *more in (["ingest"], ["report"], ["forget", "ash"]):
        zeh(command, folder.root, *more).succeeds()
    assert "USD" in zeh("status", folder.root).fails().text
    assert "USD" in zeh("run", folder.root).fails().text


def test_ingest_alone_publishes_the_ledger_and_the_quarantine(zeh, folder):
    deliver(folder, MARCH, homes=["stranger"])
    assert "2,976 quarantined" in zeh("ingest", folder.root).succeeds().text
    assert query(folder, "SELECT count(*) FROM quarantine") == [(31 * 48 * 2,)]
    assert query(folder, RUNS) == [("sizing", 2, "succeeded")]


def test_a_forgotten_member_leaves_no_trace_and_does_not_come_back(zeh, folder):
    def traces():
        ours = [path for path in folder.root.rglob("*") if path.is_file() and folder.inbox not in path.parents]
        return {path.name for path in ours if b"cedar-zq7" in path.read_bytes() or "cedar" in path.name}

    listed = "ash,20,60,\nbirch,20,60,\ncedar-zq7,20,60,2024-03-01\n"
    folder.households.write_text(f"household_id,pv_area_m2,max_area_m2,left_on\n{listed}")
    zeh("export", folder.root, "--format", "csv").succeeds()
    assert {"warehouse.duckdb", "results.duckdb", "latest.html", "household_sizing.csv"} <= traces()
    zeh("forget", folder.root, "cedar-zq7").succeeds()
    assert traces() == {"households.csv"}
    edit_settings(folder)
    shutil.copy(folder.inbox / "2024-02.csv", folder.inbox / "again.csv")
    zeh("run", folder.root).succeeds()
    assert query(folder, "SELECT DISTINCT household_id FROM household_sizing ORDER BY 1") == [("ash",), ("birch",)]
    assert traces() == {"households.csv"}


def test_rebuild_report_and_preview(zeh, folder):
    folder.results.write_text("damaged")
    assert "zeh rebuild" in zeh("query", folder.root, "FROM runs").fails().text
    zeh("rebuild", folder.root).succeeds()
    assert "report.html" in zeh("report", folder.root, "--run", "1").succeeds().text
    seen = json.loads(zeh("preview", folder.inbox / "2024-01.csv", "--json").succeeds().output)
    assert {(row["meter"], row["role"]) for row in seen} >= {("ash", "consumption"), ("ash", "generation")}


def test_init_writes_valid_settings_and_overwrites_nothing(zeh, tmp_path):
    folder = Folder(tmp_path / "new")
    assert "zeh init" in zeh("run", folder.root).fails().text
    zeh("init", folder.root, "--timezone", "Asia/Tokyo").succeeds()
    assert load_settings(folder.settings) == parse_settings({"timezone": "Asia/Tokyo", "defaults": "practical"})
    uncommented = re.sub(r"^#(?=\S)", "", folder.settings.read_text(), flags=re.MULTILINE)
    assert list(parse_settings(tomllib.loads(uncommented)).scenarios) == ["time_of_use"]
    assert "left as it is" in zeh("init", folder.root).fails().text
    assert "left as it is" in zeh("demo", folder.root).fails().text
    assert "question mark" in zeh("init", tmp_path / "why?").fails().text
    assert "no readings" in zeh("run", folder.root).fails().text
    (folder.inbox / "a.csv").write_text("household_id,timestamp,consumption_kwh\nM7,2024-01-01T00:00,1\n")
    assert "no home has the meter M7" in zeh("run", folder.root).fails().text


def shrink_demo():
    from zehmodel.demo import files as demo

    write_demo = demo.write_demo

    def write_small_demo(root):
        write_demo(root, homes=2, months=1, faults=False)
        settings = Folder(root).settings
        settings.write_text(f'window_months = 1\ncross_check = "off"\n{settings.read_text()}')

    demo.write_demo = write_small_demo


def test_the_demo_is_labelled_and_can_be_run_twice(zeh, tmp_path):
    assert "(synthetic data)" in zeh("demo", tmp_path / "demo", prepare=shrink_demo).succeeds().text
    assert "Nothing has changed" in zeh("demo", tmp_path / "demo").succeeds().text


def test_a_run_with_no_server_ignores_the_users_prefect_and_leaves_nothing_when_killed(folder, tmp_path):
    home, scratch = tmp_path / "home", tmp_path / "scratch"
    scratch.mkdir()
    (home / ".prefect").mkdir(parents=True)
    with webhook() as (url, requests):
        profile = home / ".prefect" / "profiles.toml"
        profile.write_text(f'active = "work"\n[profiles.work]\nPREFECT_API_URL = "{url}"\n')
        deliver(folder, MARCH)
        environment = clean_environment(HOME=str(home), TMPDIR=str(scratch))
        with subprocess.Popen([ZEH, "run", folder.root], env=environment, stderr=subprocess.PIPE, text=True) as run:
            assert run.stderr.readline().startswith("Loaded 1 file")
            children = psutil.Process(run.pid).children(recursive=True)
            assert children, "Great Expectations has a process of its own"
            assert not any(process.net_connections() for process in (psutil.Process(run.pid), *children))
            run.kill()
    wait_until(partial(are_gone, children), "the helper to end")
    assert requests == []
    assert list((home / ".prefect").iterdir()) == [profile]
    assert list(scratch.iterdir()) == []
