"""How the time and memory of `zeh run` grow with the homes, and how much of its work a Dask cluster takes.

The neighbourhoods are synthetic: a year of half-hours for use and generation, in a Parquet file per month.
"""

import argparse
import json
import multiprocessing
import tempfile
from pathlib import Path
from time import process_time

import polars.selectors as cs

from zehmodel.demo.files import write_demo
from zehmodel.folder import Folder
from zehmodel.sizing.warm_up import warm_up
from zehmodel.store.published import Published

from .commands import Cost, cost_of, make_practical, show


def measure(label: str, folder: Folder, *arguments: str) -> Cost:
    """The memory includes the pages of mapped files, though the system takes those back when memory is short."""
    cost = cost_of("run", folder.root, *arguments)
    show(label, cost)
    with Published.open(folder.results) as results:
        timings = json.loads(results.query("SELECT timings FROM runs ORDER BY run_id DESC LIMIT 1").item())
    print("   ", ", ".join(f"{step} {seconds:.0f} s" for step, seconds in timings.items()), flush=True)
    return cost


def neighbourhood(root: Path, homes: int) -> Folder:
    """Written by another process, so that this one stays small."""
    options = {"homes": homes, "months": 12, "faults": False, "practical": False}
    writer = multiprocessing.get_context("spawn").Process(target=write_demo, args=(root,), kwargs=options)
    writer.start()
    writer.join()
    return Folder(root)


def on_a_cluster(folder: Folder, alone: Folder) -> None:
    """`alone` has the same files, and has been run without a cluster."""
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(local_directory=folder.root.parent, **options) as cluster, Client(cluster) as client:
        with folder.settings.open("a") as settings:
            settings.write(f'[service]\ndask_address = "{cluster.scheduler_address}"\n')
        client.run(warm_up)
        workers_s, scheduler_s = -sum(client.run(process_time).values()), -process_time()
        cost = measure("  on two workers", folder)
        workers_s, scheduler_s = workers_s + sum(client.run(process_time).values()), scheduler_s + process_time()
    share = workers_s / (workers_s + scheduler_s + cost.cpu_seconds)
    print(f"  the workers took {workers_s:.0f} s of CPU, {share:.0%} of all; the scheduler {scheduler_s:.0f} s")
    with Published.open(folder.results) as ours, Published.open(alone.results) as theirs:
        for name in ours.table_names():
            one, other = (each.query(f"FROM {name}").drop(cs.ends_with("_at", "timings")) for each in (ours, theirs))
            if not one.sort(one.columns).equals(other.sort(one.columns)):
                raise SystemExit(f"{name} differs on the cluster.")
    print("  every published table is equal to the last bit")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--homes", type=int, nargs="+", default=[134, 1340], help="13400 needs 9 GB of disk")
    parser.add_argument("--folder", type=Path, help="run this neighbourhood where it is, and no synthetic one")
    parser.add_argument("--what-if", nargs="+", default=[], metavar="KEY=VALUE", help="also time each, as a what-if")
    parser.add_argument("--practical", action="store_true", help="then size with practical defaults and time of use")
    parser.add_argument("--cluster", action="store_true", help="also run on two Dask worker processes, and compare")
    arguments = parser.parse_args()
    warm_up()
    if arguments.folder:
        measure(arguments.folder.name, Folder(arguments.folder))
        return
    for homes in arguments.homes:
        with tempfile.TemporaryDirectory() as scratch:
            folder = neighbourhood(Path(scratch, "alone", "town"), homes)
            measure(f"{homes:,} homes", folder)
            if arguments.cluster:
                on_a_cluster(neighbourhood(Path(scratch, "spread", "town"), homes), folder)
            for change in arguments.what_if:
                measure(f"  what if {change}", folder, "--set", change)
            if arguments.practical:
                make_practical(folder)
                measure("  practical, time of use", folder)


if __name__ == "__main__":
    main()
