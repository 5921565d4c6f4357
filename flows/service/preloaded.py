"""Importing this warms the worker. Nothing here may start a thread, which a fork would lose."""

import signal
import ssl
from contextlib import suppress
from functools import cache
from importlib import import_module
from types import SimpleNamespace

from ..imports import importing, sparing_rare_imports
from ..processes import hide_library_warnings

MODULES = (
    "prefect.flow_engine",
    "prefect.task_engine",
    "zehmodel.analysis.combine",
    "zehmodel.analysis.community",
    "zehmodel.analysis.cross_check",
    "zehmodel.analysis.homes",
    "zehmodel.analysis.sweep",
    "zehmodel.checks.results",
    "zehmodel.flows.service.deployments",
    "zehmodel.intake.loading",
    "zehmodel.report.write",
    "zehmodel.sizing.definition.pyomo_engine",
    "zehmodel.window.kept",
)


def _warm() -> None:
    from zehmodel.checks.validation import get_ready
    from zehmodel.report.front_page import compile_templates
    from zehmodel.sizing.warm_up import warm_up

    get_ready()
    for name in MODULES:
        import_module(name)
    warm_up()
    compile_templates()
    _read_certificates_once()


def _read_certificates_once() -> None:
    """A run makes five Prefect clients, and each would parse every root certificate. Any other file is read per run."""
    names, create = vars(import_module("prefect.client.orchestration")), cache(ssl.create_default_context)
    create(cafile=names["certifi"].where())
    names["ssl"] = SimpleNamespace(**vars(ssl) | {"create_default_context": create})


hide_library_warnings()
on_interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the service's to answer.
with suppress(Exception), importing(), sparing_rare_imports():  # A run meets the same fault, and reports it.
    _warm()
signal.signal(signal.SIGINT, on_interrupt)
