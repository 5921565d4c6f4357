"""The calls into Great Expectations. They take and give plain data, so another process can answer them."""

import json
import os
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray

from zehmodel.errors import InputError

Severity = Literal["info", "warning", "critical"]


class Suite(NamedTuple):
    text: bytes
    place: str


class Expectation(NamedTuple):
    kind: str
    # None unless it asks something of every value in one column.
    column: str | None


class Unmet(NamedTuple):
    rule: str
    severity: Severity
    description: str
    remedy: str | None
    arguments: Mapping[str, Any]
    # Empty if the expectation is about the whole table.
    positions: list[int]


class Columns(NamedTuple):
    values: dict[str, NDArray[Any]]
    in_utc: list[str]


def get_ready() -> None:
    """Pays for the imports."""
    _batch_definition()


def outline(suite: Suite) -> list[Expectation]:
    def column(expectation: Any) -> str | None:
        is_of_all = not getattr(expectation, "row_condition", None) and getattr(expectation, "mostly", None) == 1
        return getattr(expectation, "column", None) if is_of_all else None

    return [Expectation(each.expectation_type, column(each)) for each in _expectations(suite)]


def validate(
    suite: Suite, chosen: Collection[int], columns: Columns, parameters: Mapping[str, Any]
) -> dict[int, Unmet]:
    """Of the expectations at the chosen places in the suite, those that fail. One that cannot be run is an error."""
    expectations = _expectations(suite)
    import pandas as pd
    from great_expectations.core import ExpectationSuite
    from great_expectations.exceptions.exceptions import GreatExpectationsError

    series = {name: pd.Series(values, copy=False) for name, values in columns.values.items()}
    series |= {name: series[name].dt.tz_localize("UTC") for name in columns.in_utc}
    batch = _batch_definition().get_batch({"dataframe": pd.DataFrame(series, copy=False)})
    asked = ExpectationSuite(name=suite.place, expectations=[expectations[place].copy() for place in chosen])
    remedy = f"Mend it, or remove it to use the default. The columns are {', '.join(series)}."
    try:
        results = batch.validate(asked, result_format="COMPLETE", expectation_parameters=dict(parameters)).results
    except (ValueError, TypeError, GreatExpectationsError) as error:
        raise InputError(f"{suite.place} could not be run: {error}. {remedy}") from None
    for result in results:
        # GX reports an exception either directly or once for each metric, and calls it a plain failure.
        for info in (result.exception_info, *result.exception_info.values()):
            if hasattr(info, "get") and info.get("raised_exception"):
                kind = result.expectation_config.type
                raise InputError(f"{suite.place}: {kind} could not be evaluated: {info['exception_message']} {remedy}")
    return {result.expectation_config.meta["position"]: _unmet(result) for result in results if not result.success}


def _unmet(result: Any) -> Unmet:
    configuration = result.expectation_config
    subject = configuration.kwargs.get("column", "the table")
    return Unmet(
        rule=str(configuration.meta.get("rule", configuration.type)),
        severity=configuration.severity.value,
        description=configuration.description or f"{subject} fails {configuration.type}.",
        remedy=configuration.meta.get("remedy"),
        arguments=dict(configuration.kwargs),
        positions=result.result.get("unexpected_index_list") or [],
    )


@cache
def _batch_definition() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    from great_expectations.data_context.data_context.context_factory import get_context
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    source = get_context(project_config=config, mode="ephemeral").data_sources.add_pandas("zehmodel")
    return source.add_dataframe_asset("frame").add_batch_definition_whole_dataframe("whole")


@cache
def _expectations(suite: Suite) -> list[Any]:
    _batch_definition()  # turns analytics off before anything else of GX is imported
    from great_expectations.exceptions.exceptions import GreatExpectationsError
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    try:
        configurations = json.loads(suite.text)["expectations"]
        for position, configuration in enumerate(configurations):
            configuration.pop("id", None)
            configuration["meta"] = {**(configuration.get("meta") or {}), "position": position}
        # One by one, because ExpectationSuite would only log an invalid expectation and carry on without it.
        return [ExpectationConfiguration(**configuration).to_domain_obj() for configuration in configurations]
    except (ValueError, LookupError, TypeError, AttributeError, GreatExpectationsError) as error:
        remedy = "Mend it, or remove it to use the default."
        raise InputError(f"{suite.place} is not a valid suite: {error}. {remedy}") from None
