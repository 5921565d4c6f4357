import pytest

from tests.quality.site import open_site


@pytest.fixture
def site(tmp_path):
    with open_site(tmp_path / "it's [a] straße") as opened:
        yield opened
