"""Importing this warms the worker. Nothing here may start a thread, which a fork would lose."""

import signal
from contextlib import suppress
from importlib import import_module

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


hide_library_warnings()
on_interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the service's to answer.
with suppress(Exception), importing(), sparing_rare_imports():  # A run meets the same fault, and reports it.
    _warm()
signal.signal(signal.SIGINT, on_interrupt)
