"""A neighbourhood's deployments. The folder is bound here and is no parameter, so no form can name another."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from prefect import Flow, flow
from prefect.runtime import flow_run

from zehmodel.errors import explain
from zehmodel.folder import Folder
from zehmodel.operations.health import Job
from zehmodel.operations.planning import SweptPrice
from zehmodel.settings import Settings, load_settings
from zehmodel.settings.scenario import Control
from zehmodel.store.runs import Trigger

from ..jobs import pipeline
from ..jobs.writer_session import writing
from ..processes import exit_with_parent, hide_library_warnings
from ..server.names import slug
from ..terminal import log_as, say
from .forms import sweep_request, what_if_request
from .schedules import CronLine


def deployed_flows(folder: Folder, settings: Settings) -> list[tuple[Flow[..., Any], CronLine | None]]:
    @contextmanager
    def job(kind: Job | None) -> Iterator[float]:
        """Runs first in each flow run's own process. Yields how long a file must have been still."""
        exit_with_parent()
        hide_library_warnings()
        log_as(slug(folder))
        try:
            with writing(folder, kind, last_good_settings=settings):
                yield load_settings(folder.settings, for_sizing=False).service.settle_seconds
        except Exception as error:
            say(f"Failed. {explain(error)}", warning=True)
            raise

    @flow(name="ingest", flow_run_name="Load the inbox")
    def ingest() -> None:
        """Loads new meter files. Then sizes any month that was missed, and the latest window if its data changed."""
        with job("sizing") as settle_seconds:
            pipeline.keep_up(folder, settle_seconds)

    @flow(name="monthly-resizing", flow_run_name="Monthly re-sizing")
    def monthly() -> None:
        """Sizes the window that ends with the month before the one this run is scheduled in."""
        trigger: Trigger = "schedule" if "auto-scheduled" in flow_run.tags else "ui"
        with job("sizing") as settle_seconds:
            pipeline.resize_month(folder, flow_run.scheduled_start_time, trigger, settle_seconds)

    @flow(name="what-if", flow_run_name="What if: {label}")
    def what_if(
        label: str = "what-if",
        month: str = "",
        pv_cost_per_kwp: float | None = None,
        battery_cost_per_kwh: float | None = None,
        pv_fixed_cost: float | None = None,
        battery_fixed_cost: float | None = None,
        import_price: float | None = None,
        export_price: float | None = None,
        standing_charge_per_day: float | None = None,
        peak_price: float | None = None,
        min_energy_bill: float | None = None,
        sharing_fee: float | None = None,
        discount_rate_pct: float | None = None,
        price_growth_pct: float | None = None,
        pv_fade_pct: float | None = None,
        battery_fade_pct: float | None = None,
        control: Control | None = None,
        battery_max_kwh: float | None = None,
        battery_rate: float | None = None,
        battery_charge_efficiency: float | None = None,
        battery_discharge_efficiency: float | None = None,
        pv_price: float | None = None,
        battery_price: float | None = None,
        other_settings: str = "",
        homes: list[str] | None = None,
    ) -> None:
        """Sizes with other prices, batteries or homes. Stored beside the other runs; the latest results stay."""
        form = dict(locals())
        with job(None) as settle_seconds:
            pipeline.resize(folder, what_if_request(form), settle_seconds)

    @flow(name="backfill", flow_run_name="Size every past window")
    def backfill() -> None:
        """Sizes every past window that the readings allow and that has no up-to-date run."""
        with job("sizing") as settle_seconds:
            pipeline.backfill(folder, settle_seconds)

    @flow(name="sweep", flow_run_name="Sweep of {setting}")
    def sweep(
        setting: SweptPrice = "export_price",
        prices: list[float] | None = None,
        scenario: str = "",
        month: str = "",
        label: str = "",
        other_settings: str = "",
    ) -> None:
        """Sizes over a range of one price, and finds the least incentive at which the community chooses net zero."""
        form = dict(locals())
        with job(None) as settle_seconds:
            pipeline.resize(folder, sweep_request(form), settle_seconds)

    return [
        (ingest, CronLine(settings.service.ingest_cron, settings.timezone)),
        (monthly, CronLine(settings.service.resize_cron, settings.timezone)),
        (what_if, None),
        (backfill, None),
        (sweep, None),
    ]
