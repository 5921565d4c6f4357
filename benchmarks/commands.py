"""Whole commands, as an operator waits for them: wall time, and the peak memory of all their processes together."""

import argparse
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from time import perf_counter

import psutil

from .neighbourhood import add_folder_argument, stage


def measure(label: str, *arguments: object, target: str = "", environment: dict[str, str] | None = None) -> None:
    """Memory is proportional set size, which counts a shared page once."""
    command = [str(Path(sys.executable).with_name("zeh")), *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output:
        start, peak_bytes = perf_counter(), 0
        process = subprocess.Popen(command, stdout=output, stderr=output, env=os.environ | (environment or {}))
        while True:
            with suppress(psutil.Error):
                tree = [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
                peak_bytes = max(peak_bytes, sum(member.memory_full_info().pss for member in tree))
            with suppress(subprocess.TimeoutExpired):
                process.wait(timeout=0.25)
                break
        seconds = perf_counter() - start
        if process.returncode:
            output.seek(0)
            raise SystemExit(f"{label} failed:\n{output.read()}")
    print(f"{label:52}{seconds:8.1f} s {peak_bytes / 1e9:6.2f} GB   {target}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_argument(parser)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        caches = {"NUMBA_CACHE_DIR": f"{scratch}/kernels", "XDG_CACHE_HOME": f"{scratch}/cache"}
        for label, name in (
            ("run, empty warehouse, first ever (compiles)", "first"),
            ("run, empty warehouse", "again"),
        ):
            root = stage(arguments.folder, arguments.timezone, Path(scratch) / name).root
            measure(label, "run", root, target="target 30 s, 1.5 GB", environment=caches)
        measure("run, nothing new", "run", root, target="target 3 s", environment=caches)
        measure("--help", "--help", target="target 1 s")
        measure("status", "status", root, target="target 1 s")
        measure("query", "query", root, "select * from latest_scenario_summary", target="target 1 s")
        measure("report", "report", root, target="target 5 s")


if __name__ == "__main__":
    main()
