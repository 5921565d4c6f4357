"""`zeh ingest`. It mostly finds nothing, and then imports no frame library and starts no server."""

from pathlib import Path

from zehmodel.operations.health import Feed

from ..jobs.load_messages import say_nothing_loaded
from ..jobs.writer_session import writing
from .flow_setup import inbox_is_loaded, prefect_ready
from .folder_commands import existing_folder
from .run_output import show_rejections


def ingest(root: Path) -> None:
    folder = existing_folder(root)
    with writing(folder, "ingest"):
        if inbox_is_loaded(folder):
            say_nothing_loaded(Feed.load(folder))
        else:
            with prefect_ready(folder):
                from ..jobs.pipeline import ingest_flow

                ingest_flow(str(root))
    show_rejections(folder)
