"""What a command does before it calls a flow: finds out whether it need, and gets Prefect ready."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from zehmodel.folder import Folder
from zehmodel.operations import upkeep
from zehmodel.settings import load_settings
from zehmodel.store.warehouse import Warehouse

from ..imports import importing
from ..jobs.helpers import checking_aside
from ..server.connection import do_without, join, joined_url
from ..server.names import tag
from ..terminal import tick


def inbox_is_loaded(folder: Folder) -> bool:
    settings = load_settings(folder.settings, for_sizing=False)
    with Warehouse.open(folder.warehouse) as warehouse:
        return upkeep.refresh_if_loaded(folder, settings, warehouse)


@contextmanager
def prefect_ready(folder: Folder, *for_checker: str) -> Iterator[None]:
    """Flows can be imported and called inside this."""
    from zehmodel.operations.forgetting import prefect_home

    tick("Starting")
    with checking_aside(*for_checker):
        server = join(prefect_home(folder)) if joined_url() else None
        if server is None:
            do_without(prefect_home(folder))
        with importing():
            from prefect import tags

            from ..server.serverless import records_in_memory

            import_module("..jobs.pipeline", __package__)
        if server:
            server.wait()
        with tags(tag(folder)) if server else records_in_memory():
            yield
