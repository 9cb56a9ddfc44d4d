import pytest

import nsevol
from tests.support.eventful import eventful_home, eventful_market


@pytest.fixture(scope="session", params=[3, pytest.param(4, marks=pytest.mark.slow)])
def eventful(request, tmp_path_factory):
    """A test that takes it joins the xdist group "eventful", so that each is built once."""
    market = eventful_market(request.param)
    with nsevol.open(eventful_home(tmp_path_factory.mktemp("eventful"), market).root) as opened:
        opened.days = market.days
        opened.simulated = market
        yield opened
