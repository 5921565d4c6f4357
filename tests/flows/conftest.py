import multiprocessing
import multiprocessing.forkserver
import os
from unittest import mock

import pytest
from zehmodel.flows.server.connection import do_without

from tests.flows.processes import Zeh, clean_environment

SLOW_IMPORTS = ["zehmodel.flows.cli.writer_commands", "zehmodel.flows.service.preloaded"]


@pytest.fixture(scope="session")
def zeh(tmp_path_factory):
    """The command line, with no Prefect server."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(SLOW_IMPORTS)
    command = Zeh(context, tmp_path_factory.mktemp("logs"))
    with mock.patch.dict(os.environ, clean_environment(), clear=True):
        do_without(tmp_path_factory.mktemp("prefect"))  # Prefect reads its settings when the first process imports it.
        multiprocessing.forkserver.ensure_running()
    yield command
    for process in command.started:
        process.kill()
