"""Gives the flows a Prefect server: the one in PREFECT_API_URL, one of our own, or none.

Prefect reads its settings from the environment when it is imported, so all this comes before that import.
"""

import os
import socket
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from zehmodel.errors import InputError, ZehError

from ..processes import start_child
from .access import basic_authorization
from .child_process import run_server
from .desk import Desk
from .faults import describe_answer, describe_failed_start
from .names import NO_SERVER, SERVES_REPORTS

if TYPE_CHECKING:
    import httpx

ALWAYS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "false",
    "PREFECT_PROFILE": "ephemeral",
    "PREFECT_RESULTS_PERSIST_BY_DEFAULT": "false",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_LOGGERS_PREFECT_TASK_RUNS_LEVEL": "WARNING",
    "PREFECT_LOGGING_TO_API_WHEN_MISSING_FLOW": "ignore",
}
START_SECONDS = 300


class RefusedError(InputError):
    """The server is there, and will not serve us."""


@dataclass(frozen=True)
class Server:
    api_url: str
    password: str | None
    # None for a server that was joined.
    process: BaseProcess | None = None
    log: Path | None = None

    @property
    def ui_url(self) -> str:
        """Without any user name or password that the address holds."""
        parts = urlsplit(self.api_url)
        return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path.removesuffix('/api')}"

    def wait(self) -> None:
        """Our own server's socket listens from the start, so one patient request is enough."""
        import httpx

        headers = {}
        if self.password:
            headers["Authorization"] = basic_authorization(self.password)
        elif key := os.environ.get("PREFECT_API_KEY"):
            headers["Authorization"] = f"Bearer {key}"
        try:
            answer = httpx.get(f"{self.api_url}/hello", headers=headers, timeout=START_SECONDS if self.process else 30)
        except (httpx.HTTPError, httpx.InvalidURL):
            answer = None
        if answer is not None and answer.is_success:
            return
        if self.log:
            raise ZehError(describe_failed_start(self.log))
        if answer is not None and answer.status_code in (401, 403):
            raise RefusedError(self.refusal(answer))
        raise InputError(f"No Prefect server answers at {self.ui_url}. Start it, or mend or unset PREFECT_API_URL.")

    def refusal(self, answer: "httpx.Response") -> str:
        return (
            f"The Prefect server at {self.ui_url} refuses zeh ({describe_answer(answer)}), so nothing runs. Check its "
            "password in PREFECT_API_AUTH_STRING (or PREFECT_API_KEY) and any proxy before it, then start zeh again."
        )


def joined_url() -> str | None:
    url = os.environ.get("PREFECT_API_URL", "").rstrip("/")
    return None if url in ("", NO_SERVER) else url


def configured_password() -> str | None:
    return os.environ.get("PREFECT_SERVER_API_AUTH_STRING") or os.environ.get("PREFECT_API_AUTH_STRING") or None


def do_without(home: Path) -> None:
    """Whatever the user has set for Prefect, nothing is sent anywhere."""
    for name in [name for name in os.environ if name.upper().startswith("PREFECT_")]:
        del os.environ[name]
    _configure(home, Server(NO_SERVER, None))
    os.environ.update(PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED="false", PREFECT_LOGGING_TO_API_ENABLED="false")


def join(home: Path) -> Server:
    server = Server(joined_url() or "", configured_password())
    _configure(home, server)
    return server


@contextmanager
def for_service(home: Path, host: str, port: int, reports: Mapping[str, Path], desk: Desk) -> Iterator[Server]:
    """`reports` maps each neighbourhood's name to the folder that is served at /reports/NAME."""
    settings = {
        "PREFECT_SERVER_CSRF_PROTECTION_ENABLED": "true",
        "PREFECT_CLIENT_CSRF_SUPPORT_ENABLED": "true",
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": "",
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
        SERVES_REPORTS: "1",
    }
    password = configured_password()
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise InputError(f"Cannot listen on {host} port {port}: {error}. Choose another --host or --port.") from None
    with listener:
        address, port = listener.getsockname()[:2]
        address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
        url = f"http://[{address}]:{port}/api" if ":" in address else f"http://{address}:{port}/api"
        _configure(home, Server(url, password))
        os.environ.update(settings)
        # A proxy would be sent the password and the results.
        bypass = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
        os.environ["no_proxy"] = f"{bypass},{address}" if bypass and bypass != "*" else bypass or address
        log = home / "server.log"
        process = start_child(run_server, listener, home, log, reports, desk)
    try:
        yield Server(url, password, process, log)
    finally:
        process.terminate()
        process.join(15)
        process.kill()
        process.join()


def _configure(home: Path, server: Server) -> None:
    os.environ.update(
        ALWAYS,
        PREFECT_HOME=str(home),
        PREFECT_PROFILES_PATH=str(home / "profiles.toml"),
        PREFECT_API_URL=server.api_url,
    )
    for name in ("PREFECT_API_AUTH_STRING", "PREFECT_SERVER_API_AUTH_STRING"):
        os.environ.pop(name, None)
        if server.password:
            os.environ[name] = server.password
