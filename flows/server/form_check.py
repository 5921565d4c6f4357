"""Refuses a nonsensical form as it is sent. Prefect itself could only quote a pattern, or let the run fail later."""

import json
import re

import httpx
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .desk import Desk
from .replay import from_the_start

NEW_RUN = re.compile(r"(/api/deployments/[0-9a-f-]{36})/create_flow_run")


class FormCheck:
    def __init__(self, prefect: ASGIApp, desk: Desk) -> None:
        self._prefect = prefect
        self._desk = desk

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        new_run = scope.get("method") == "POST" and NEW_RUN.fullmatch(scope["path"])
        name = new_run and await self._deployment_name(new_run[1], Request(scope))
        if not name:
            return await self._prefect(scope, receive, send)
        heard: list[Message] = []
        body = await Request(scope, from_the_start(heard, receive)).body()
        objection = await run_in_threadpool(self._objection, name, body)
        handler = JSONResponse({"detail": objection}, 409) if objection else self._prefect
        return await handler(scope, from_the_start(heard, receive), send)

    async def _deployment_name(self, path: str, request: Request) -> str | None:
        """Asked with the caller's own password, so that a stranger learns nothing here."""
        headers = [(name, value) for name, value in request.headers.raw if name == b"authorization"]
        async with httpx.AsyncClient(transport=httpx.ASGITransport(self._prefect), headers=headers) as client:
            answer = await client.get(f"http://localhost{path}")
        return str(answer.json()["name"]) if answer.is_success else None

    def _objection(self, deployment: str, body: bytes) -> str | None:
        try:
            parameters = dict(json.loads(body)["parameters"])
        except (ValueError, KeyError, TypeError):
            return None
        return self._desk.objection(deployment, parameters)
