"""Prefect's server, as it runs in a child process of ours."""

import os
import re
import socket
from collections.abc import Mapping
from pathlib import Path

from ..imports import importing
from ..processes import exit_with_parent
from .desk import Desk

DATABASE_URL = "PREFECT_SERVER_DATABASE_CONNECTION_URL"
CHOOSES_DATABASE = re.compile(r"PREFECT_(SERVER|API)_DATABASE_(CONNECTION_URL|DRIVER)", re.IGNORECASE)


def run_server(listener: socket.socket, home: Path, log: Path, reports: Mapping[str, Path], desk: Desk) -> None:
    exit_with_parent()
    _write_output_to(log)
    os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "WARNING"
    with importing():
        if not any(map(CHOOSES_DATABASE.fullmatch, os.environ)):
            os.environ[DATABASE_URL] = _sqlite_url(home)
        import uvicorn
        from prefect.server.api.server import create_app

        from .gate import Gate
        from .replay import Replay

    app = Gate(Replay(create_app(final=True)), reports, os.environ.get("PREFECT_SERVER_API_AUTH_STRING"), desk)
    config = uvicorn.Config(app, lifespan="on", log_level="warning", timeout_graceful_shutdown=3, timeout_keep_alive=75)
    uvicorn.Server(config).run([listener])


def _sqlite_url(home: Path) -> str:
    """Prefect's own default leaves the path unquoted, so that a %20 in it is read as a space."""
    from sqlalchemy import URL

    return URL.create("sqlite+aiosqlite", database=str(home / "prefect.db")).render_as_string()


def _write_output_to(log: Path) -> None:
    with log.open("w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
