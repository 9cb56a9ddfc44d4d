"""Each is built once. A test that takes one joins the xdist group of that name."""

import pytest

import nsevol
from tests.support.homes import build


@pytest.fixture(scope="session")
def quarter(real_data, tmp_path_factory):
    return build(tmp_path_factory.mktemp("quarter"), real_data / "2026q1")


@pytest.fixture(scope="session")
def five_years(real_data, tmp_path_factory):
    return build(tmp_path_factory.mktemp("five_years"), real_data / "2014-2018")


@pytest.fixture(scope="session")
def indices(real_data, tmp_path_factory):
    """From the F&O files and India VIX alone, with no history of either index."""
    folder = real_data / "indices-2022-2024"
    files = [path for path in folder.iterdir() if path.name not in ("nifty50.csv", "banknifty.csv")]
    return build(tmp_path_factory.mktemp("indices"), *files)


@pytest.fixture(scope="session")
def winters(real_data, tmp_path_factory):
    return build(tmp_path_factory.mktemp("winters"), real_data / "winters")


@pytest.fixture(scope="session")
def demerger(real_data, tmp_path_factory):
    return build(tmp_path_factory.mktemp("demerger"), real_data / "itc-demerger")


@pytest.fixture
def real(quarter):
    with nsevol.open(quarter.root) as market:
        yield market
