import subprocess
import sys

SCRIPT = """
import sys
from zehmodel.flows.imports import sparing_rare_imports
with sparing_rare_imports():
    import zehmodel.checks.validation
    zehmodel.checks.validation.get_ready()
    import scipy.spatial.distance
assert not {"altair", "scipy.stats"} & sys.modules.keys()
from great_expectations.expectations.core import expect_column_kl_divergence_to_be_less_than as divergence
print(divergence.stats.entropy([1, 1], base=2), sys.modules["scipy.stats"].__file__ is not None)
"""


def test_what_few_expectations_need_is_imported_when_one_asks():
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], text=True).split() == ["1.0", "True"]
