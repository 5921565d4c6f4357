"""Lets Prefect's engine run a flow with no server, which would take longer to start than a what-if takes to answer.

Tasks, their retries and their threads need no server. A flow's own record does, and is held in memory here.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from uuid import UUID, uuid4

import httpx
from prefect import Flow
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import FlowRun, State
from prefect.client.schemas.responses import OrchestrationResult, SetStateStatus, StateAcceptDetails
from prefect.context import SyncClientContext
from prefect.events.clients import NullEventsClient
from prefect.events.worker import EventsWorker

from .names import NO_SERVER


class _Records(SyncPrefectClient):
    """Answers as a server with no rules would. Whatever else is asked is not found."""

    def __init__(self) -> None:
        super().__init__(NO_SERVER, httpx_settings={"transport": httpx.MockTransport(lambda _: httpx.Response(404))})
        self._runs: dict[UUID | str, FlowRun] = {}

    def create_flow_run(self, flow: Flow[Any, Any], *_: Any, **fields: Any) -> FlowRun:
        run = FlowRun(flow_id=uuid4(), name=flow.name, state=fields["state"], tags=list(fields["tags"]))
        self._runs[run.id] = run
        return run

    def read_flow_run(self, flow_run_id: UUID) -> FlowRun:
        return self._runs[flow_run_id]

    def set_flow_run_name(self, flow_run_id: UUID, name: str) -> httpx.Response:
        self._runs[flow_run_id].name = name
        return httpx.Response(204)

    def set_flow_run_state(
        self, flow_run_id: UUID | str, state: State[Any], force: bool = False
    ) -> OrchestrationResult[Any]:
        self._runs[flow_run_id].state = state
        return OrchestrationResult(state=state, status=SetStateStatus.ACCEPT, details=StateAcceptDetails())


@contextmanager
def records_in_memory() -> Iterator[None]:
    EventsWorker.set_client_override(NullEventsClient)
    with SyncClientContext().model_copy(update={"client": _Records()}):
        yield
