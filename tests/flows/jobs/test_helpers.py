import os
from datetime import UTC, datetime

import polars as pl
import pytest
from zehmodel.flows.jobs.helpers import GREAT_EXPECTATIONS, Helper

from zehmodel.checks.suites import check, validating_through
from zehmodel.errors import InputError
from zehmodel.folder import Folder

SUITE = """{"expectations": [
    {"type": "expect_column_values_to_be_between", "kwargs": {"column": "kwh", "max_value": {"$PARAMETER": "most"}}},
    {"type": "expect_column_values_to_be_in_set", "kwargs": {"column": "role", "value_set": ["import"]}},
    {"type": "expect_column_values_to_be_between", "kwargs": {"column": "start", "min_value": "2025-01-02T00:00Z"}}
]}"""


@pytest.fixture
def helper():
    helper = Helper()
    yield helper
    helper.stop()


def test_calls_go_to_the_other_process_until_it_is_killed(helper):
    assert helper.call(os.getpid) == os.getpid()
    helper.start("a_module_that_is_not_there")
    assert helper.call(os.getpid) != os.getpid()
    with pytest.raises(ValueError, match="seven"):
        helper.call(int, "seven")
    with pytest.raises(ChildProcessError, match="lack of memory"):
        helper.call(os._exit, 9)
    assert helper.call(os.getpid) == os.getpid()  # so that a task's retry gets its answer


@pytest.mark.slow
def test_a_suite_names_the_same_rows_and_faults_from_the_other_process(helper, tmp_path):
    folder = Folder(tmp_path)
    folder.expectations.mkdir()
    (suite := folder.expectations / "readings.json").write_text(SUITE)
    starts = [datetime(2025, 1, day, tzinfo=UTC) for day in (3, 2, 1)]
    rows = pl.DataFrame({"kwh": [9.0, 1.0, None], "role": ["import", "export", "import"], "start": starts})
    helper.start(GREAT_EXPECTATIONS)
    with validating_through(helper.call):
        failures = check("readings", rows, folder, {"most": 5})
        assert [failure.rows.arg_true().to_list() for failure in failures] == [[0], [1], [2]]
        assert failures[0].arguments["max_value"] == 5
        suite.write_text(SUITE.replace("to_be_in_set", "to_be_nice"))
        with pytest.raises(InputError, match=r"expectations/readings\.json is not a valid suite"):
            check("readings", rows, folder, {"most": 5})
