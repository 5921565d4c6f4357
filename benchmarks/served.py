"""A running `zeh serve`, driven through Prefect's API as its forms are."""

import os
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

PATIENCE_SECONDS = 300


class Served:
    """Each job returns its wall time, the CPU time of all the service's processes, and that of the run's own."""

    def __init__(self, process: subprocess.Popen, url: str, name: str) -> None:
        self._process, self._name = psutil.Process(process.pid), name
        self._api = httpx.Client(base_url=f"{url}/api", timeout=60, trust_env=False)
        token = self._api.get("/csrf-token", params={"client": "benchmark"}).json()["token"]
        self._api.headers.update({"Prefect-Csrf-Token": token, "Prefect-Csrf-Client": "benchmark"})

    def what_if(self, **parameters: object) -> tuple[float, float, float]:
        summary = {"artifacts": {"key": {"any_": [f"{self._name}-what-if-summary"]}}}
        before = self._post("/artifacts/count", summary)
        return self._timed("what-if", parameters, lambda: self._post("/artifacts/count", summary) > before)

    def ingest(self) -> tuple[float, float, float]:
        return self._timed("ingest", {}, self._is_idle)

    def _timed(self, flow: str, parameters: dict, is_done: Callable[[], bool]) -> tuple[float, float, float]:
        _wait(self._is_idle)
        time.sleep(2)  # The last run's process outlives its state.
        deployment = self._api.get(f"/deployments/name/{flow}/{self._name}-{flow}").json()["id"]
        start, cpu_before = time.perf_counter(), self._cpu_seconds()
        self._post(f"/deployments/{deployment}/create_flow_run", {"parameters": parameters})
        _wait(is_done)
        seconds = time.perf_counter() - start
        return seconds, *(now - before for now, before in zip(self._cpu_seconds(), cpu_before, strict=True))

    def _is_idle(self) -> bool:
        due = {"before_": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() + 1))}
        waiting = {"state": {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING"]}}, "expected_start_time": due}
        return self._post("/flow_runs/count", {"flow_runs": waiting}) == 0

    def _post(self, path: str, body: dict) -> object:
        return self._api.post(path, json=body).raise_for_status().json()

    def _cpu_seconds(self) -> tuple[float, float]:
        total = in_runs = 0.0
        for process in (self._process, *self._process.children(recursive=True)):
            with suppress(psutil.Error):
                seconds = sum(process.cpu_times()[:4])  # Its own, and that of its children that have ended.
                total += seconds
                in_runs += seconds * ("forkserver" in " ".join(process.cmdline()))
        return total, in_runs


@contextmanager
def serving(zeh: str, root: Path, environment: dict[str, str]) -> Iterator[Served]:
    own = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")} | environment
    command = [zeh, "serve", str(root), "--port", "0"]
    with subprocess.Popen(command, env=own, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            url = next(line.split()[-1] for line in process.stdout if line.startswith("Prefect's UI is at"))
            yield Served(process, url, root.name)
        finally:
            process.terminate()


def _wait(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit("The service did not finish the run.")
        time.sleep(0.5)  # Each question costs the server CPU time too.
