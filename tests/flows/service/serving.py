"""A running `zeh serve`, and its server's API."""

import re
import subprocess
from contextlib import contextmanager
from functools import partial

import httpx
import psutil

from tests.flows.processes import PATIENCE_SECONDS, ZEH, are_gone, clean_environment, wait_until

PASSWORD = "operator:c0rrect-horse"
RUNNING = {"type": "RUNNING"}


class Service:
    def __init__(self, process, log):
        self.process = process
        self.log = log
        self.url = self.wait_for(lambda: re.search(r"UI is at (\S+)", log.read_text()), "the UI's address")[1]
        self.api = httpx.Client(
            base_url=f"{self.url}/api", auth=tuple(PASSWORD.split(":")), timeout=60, trust_env=False
        )
        token = self.api.get("/csrf-token", params={"client": process.pid}).json()["token"]
        self.api.headers.update({"Prefect-Csrf-Token": token, "Prefect-Csrf-Client": str(process.pid)})

    def wait_for(self, condition, what):
        def check():
            assert self.process.poll() is None, self.log.read_text()
            return condition()

        return wait_until(check, what)

    def find(self, kind, **filters):
        return self.api.post(f"/{kind}/filter", json=filters).raise_for_status().json()

    def deployment(self, flow, name):
        return self.api.get(f"/deployments/name/{flow}/{name}-{flow}").raise_for_status().json()

    def start(self, flow, name, **run):
        return self.api.post(f"/deployments/{self.deployment(flow, name)['id']}/create_flow_run", json=run)

    def finished(self, flow, name, count=1):
        """Waits for that many runs of a deployment to end, and returns their states."""
        filters = {
            "deployments": {"name": {"any_": [f"{name}-{flow}"]}},
            "flow_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}},
            "sort": "START_TIME_ASC",
        }
        self.wait_for(lambda: len(self.find("flow_runs", **filters)) >= count, f"{name}-{flow} to finish")
        return [run["state_name"] for run in self.find("flow_runs", **filters)]

    def create(self, kind, **fields):
        return self.api.post(f"/{kind}/", json=fields).raise_for_status().json()

    def add_running_task(self, run):
        return self.create(
            "task_runs", flow_run_id=run["id"], task_key="cut", dynamic_key="0", name="cut", state=RUNNING
        )

    def state(self, kind, record):
        return self.api.get(f"/{kind}/{record['id']}").json()["state_name"]

    def stop(self, how):
        """Returns the exit code once every process that it started has ended."""
        children = psutil.Process(self.process.pid).children(recursive=True)
        self.process.send_signal(how)
        code = self.process.wait(PATIENCE_SECONDS)
        wait_until(partial(are_gone, children), "the service's children to end")
        return code


@contextmanager
def serving(log, *folders, **environment):
    command = [ZEH, "serve", *(folder.root for folder in folders), "--port", "0"]
    environment = clean_environment(PREFECT_API_AUTH_STRING=PASSWORD, **environment)
    with log.open("w") as file, subprocess.Popen(command, env=environment, stdout=file, stderr=file) as process:
        try:
            yield Service(process, log)
        finally:
            process.kill()
