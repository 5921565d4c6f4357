"""Whole commands, as an operator waits for them: wall time, CPU time, and the peak memory of all their processes.

A unit is the time that HiGHS, with its default options, takes here for one home's LP. Each figure is a median.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import NamedTuple

import psutil

from zehmodel.folder import Folder
from zehmodel.settings import load_settings
from zehmodel.sizing.definition.pyomo_engine import DEVEX_SIMPLEX

from .neighbourhood import TIME_OF_USE, add_folder_argument, latest_study, stage
from .served import serving

ZEH = str(Path(sys.executable).with_name("zeh"))
LOSSES = ("--set", "battery.charge_efficiency=0.95", "--set", "battery.discharge_efficiency=0.95")


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_bytes: int | None = None


def cost_of(*arguments: object, environment: dict[str, str] | None = None) -> Cost:
    """Memory is the sum of resident sets, so a page that two processes share counts twice."""
    with tempfile.TemporaryFile("w+") as output:
        start, cpu_before, peak_bytes = perf_counter(), _cpu_of_ended_children(), 0
        command = [ZEH, *map(str, arguments)]
        process = subprocess.Popen(command, stdout=output, stderr=output, env=os.environ | (environment or {}))
        while True:
            with suppress(psutil.Error):
                tree = [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
                peak_bytes = max(peak_bytes, sum(member.memory_info().rss for member in tree))
            with suppress(subprocess.TimeoutExpired):
                process.wait(timeout=0.25)
                break
        seconds = perf_counter() - start
        if process.returncode:
            output.seek(0)
            raise SystemExit(f"zeh {arguments[0]} failed:\n{output.read()}")
    return Cost(seconds, _cpu_of_ended_children() - cpu_before, peak_bytes)


def show(label: str, cost: Cost, unit_seconds: float | None = None) -> None:
    units = f"{cost.seconds / unit_seconds:6.1f} units" if unit_seconds else ""
    memory = f"{cost.peak_bytes / 1e9:6.2f} GB" if cost.peak_bytes else ""
    print(f"{label:52}{cost.seconds:7.1f} s {units:12} {cost.cpu_seconds:7.1f} s of CPU {memory}", flush=True)


def measure(label: str, *arguments: object) -> None:
    show(label, cost_of(*arguments))


def _cpu_of_ended_children() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def time_the_unit(folder: Folder, options: dict[str, str | float]) -> float:
    """The median over the first three homes, in the scenario that the report opens with."""
    from .peers import with_matrices

    settings = load_settings(folder.settings)
    study, seconds = latest_study(folder, settings), []
    scenario = "neutral" if "neutral" in settings.scenarios else next(iter(settings.scenarios))
    for home in study.household_ids[:3]:
        problem, start = study.only([home]).problem(scenario), perf_counter()
        with_matrices(problem, False, options)
        seconds.append(perf_counter() - start)
    return median(seconds)


def make_practical(folder: Folder) -> None:
    periods = [f'{{ from = "{each["from"]}", price = {each["price"]} }}' for each in TIME_OF_USE["import_price"]]
    timezone = json.dumps(load_settings(folder.settings).timezone)
    lines = [f"timezone = {timezone}", 'defaults = "practical"', f"import_price = [{', '.join(periods)}]"]
    prices = ["export_price = 4", "pv_cost_per_kwp = 200000", "battery_cost_per_kwh = 60000"]
    folder.settings.write_text("\n".join([*lines, *prices]))


def small_files(root: Path, homes: int = 20, days: int = 50) -> Folder:
    """A synthetic file for each home and day."""
    folder = Folder(root)
    folder.inbox.mkdir(parents=True)
    folder.settings.write_text('timezone = "UTC"\n')
    listed = "".join(f"H{home},0,30\n" for home in range(homes))
    folder.households.write_text(f"household_id,pv_area_m2,max_area_m2\n{listed}")
    for home in range(homes):
        for day in range(days):
            starts = [datetime(2025, 1, 1, tzinfo=UTC) + timedelta(days=day, minutes=30 * slot) for slot in range(48)]
            rows = [f"H{home},{start.isoformat()},{0.1 + (start.hour + day + home) % 9 / 20:.2f}" for start in starts]
            text = "\n".join(["household_id,timestamp,consumption_kwh", *rows, ""])
            (folder.inbox / f"H{home}-{day}.csv").write_text(text)
    return folder


def medians(costs: list[Cost]) -> Cost:
    return Cost(*(None if None in figures else median(figures) for figures in zip(*costs, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        caches, turns = {"NUMBA_CACHE_DIR": f"{scratch}/kernels"}, count()

        def staged(is_practical: bool = False) -> Path:
            folder = stage(arguments.folder, arguments.timezone, Path(scratch, f"street-{next(turns)}"))
            if is_practical:
                make_practical(folder)
            return folder.root

        def new_price() -> tuple[str, str]:
            return "--set", f"battery_price={3000 + 50 * next(turns)}"

        def case(label: str, command: Callable[[], tuple], repeats: int = arguments.repeats) -> None:
            show(label, medians([cost_of(*command(), environment=caches) for _ in range(repeats)]), unit)

        unit, tuned = (time_the_unit(Folder(staged()), options) for options in ({}, DEVEX_SIMPLEX))
        print(f"One unit: {unit:.1f} s, or {tuned:.1f} s with Devex pricing; {os.cpu_count()} cores")
        root = staged()
        case("run, empty warehouse, first ever (compiles)", lambda: ("run", root), 1)
        case("run, empty warehouse", lambda: ("run", staged()))
        case("what-if", lambda: ("run", root, *new_price()))
        case("what-if with losses", lambda: ("run", root, *LOSSES, *new_price()))
        case("run, practical, time of use, first ever (compiles)", lambda: ("run", staged(is_practical=True)), 1)
        case("run, practical, time of use", lambda: ("run", staged(is_practical=True)))
        case("run, nothing new", lambda: ("run", root))
        case("ingest, nothing new", lambda: ("ingest", root))
        case("ingest, 1,000 small files", lambda: ("ingest", small_files(Path(scratch, f"small-{next(turns)}")).root))
        case("report", lambda: ("report", root))
        case("status", lambda: ("status", root))
        case("query", lambda: ("query", root, "FROM latest_scenario_summary"))
        case("--help", lambda: ("--help",))
        with serving(ZEH, root, caches) as service:
            jobs = {
                "service: what-if, from form to artifact": lambda: service.what_if(battery_price=3000 + next(turns)),
                "service: ingest, nothing new": service.ingest,
            }
            for label, job in jobs.items():
                seconds, cpu_seconds, run_seconds = map(
                    median, zip(*[job() for _ in range(arguments.repeats)], strict=True)
                )
                show(label, Cost(seconds, cpu_seconds), unit)
                print(f"  of which the run's own process: {run_seconds:.1f} s of CPU")


if __name__ == "__main__":
    main()
