"""Against a stand-in that fails as Prefect does: a mounted app whose error handler answers 503."""

import asyncio

import httpx
import pytest
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Mount, Route
from zehmodel.flows.server import replay


def post(faults):
    """The answer to a body in two pieces, and the bodies that the server saw."""
    seen = []

    async def create(request):
        seen.append(await request.body())
        if len(seen) <= len(faults):
            raise faults[len(seen) - 1]
        return Response(seen[-1], 201)

    def answer_error(request, error):
        return Response(status_code=503 if isinstance(error, TimeoutError) else 500)

    async def pieces():
        yield b"cheap "
        yield b"batteries"

    async def ask():
        api = Starlette(routes=[Route("/runs", create, methods=["POST"])], exception_handlers={Exception: answer_error})
        app = replay.Replay(Starlette(routes=[Mount("/api", api)]))
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app, raise_app_exceptions=False)) as client:
            return await client.post("http://localhost/api/runs", content=pieces())

    return asyncio.run(ask()), seen


@pytest.mark.parametrize("busy_times", [0, 1, 3])
def test_a_form_gets_through_a_busy_database_whole_and_once(busy_times):
    answer, seen = post([TimeoutError()] * busy_times)
    assert (answer.status_code, answer.content) == (201, b"cheap batteries")
    assert seen == [b"cheap batteries"] * (busy_times + 1)


def test_a_database_that_stays_away_is_reported(monkeypatch):
    monkeypatch.setattr(replay, "PAUSES_SECONDS", (0, 0))
    answer, seen = post([TimeoutError()] * 9)
    assert (answer.status_code, len(seen)) == (503, 3)


def test_no_other_fault_is_tried_again():
    answer, seen = post([ValueError()])
    assert (answer.status_code, len(seen)) == (500, 1)
