import socket
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import pytest

from pipelines.common.settings import Nse
from pipelines.sources import client
from pipelines.sources.client import AskedToStop, FetchFailed, NseClient, Refused, addresses
from pipelines.sources.feeds import daily_addresses
from tests.support.nse_server import NseServer, path_of
from tests.support.offline.sitecustomize import refuse_other_addresses

PATH = path_of("fo", "2024-07-08")


@pytest.fixture
def pauses(monkeypatch):
    """The client's clock moves only when it sleeps. Gives how long it slept before each request."""
    slept = []
    monkeypatch.setattr(client, "time", SimpleNamespace(sleep=slept.append, monotonic=lambda: sum(slept)))
    return slept


def get(nse, path=PATH, **settings):
    with NseClient(Nse(**nse.settings | settings)) as opened:
        return opened.get("archive", path)


def test_addresses_change_with_the_format():
    def paths(feed, day):
        return [address.path for address in daily_addresses(feed, date(2024, 7, day))]

    assert paths("fo", 5) == ["/content/historical/DERIVATIVES/2024/JUL/fo05JUL2024bhav.csv.zip"]
    assert paths("fo", 8) == ["/content/fo/BhavCopy_NSE_FO_0_0_0_20240708_F_0000.csv.zip"]
    assert paths("cash", 5)[0] == "/content/historical/EQUITIES/2024/JUL/cm05JUL2024bhav.csv.zip"
    assert paths("cash", 8) == [
        "/content/cm/BhavCopy_NSE_CM_0_0_0_20240708_F_0000.csv.zip",
        "/products/content/sec_bhavdata_full_08072024.csv",
    ]
    assert paths("index", 8) == ["/content/indices/ind_close_all_08072024.csv"]


def test_only_nses_own_address_falls_back_to_its_other_domain():
    assert addresses(Nse(), "archive") == ["https://nsearchives.nseindia.com", "https://nsearchives.nseindia.in"]
    assert addresses(Nse(site_url="http://127.0.0.1:1/"), "site") == ["http://127.0.0.1:1"]


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_honoured(nse, pauses, as_date):
    wait = format_datetime(datetime.now(UTC) + timedelta(seconds=200), usegmt=True) if as_date else "200"
    nse.faults[PATH] = [(429, {"Retry-After": wait})]
    assert get(nse).content == nse.content(PATH)
    assert pauses == [0, pytest.approx(200, abs=60 * as_date)]  # A date is set against the real clock.


def test_a_wait_of_hours_is_not_sat_through(nse):
    nse.faults[PATH] = [(503, {"Retry-After": "7200"})]
    with pytest.raises(AskedToStop):
        get(nse)


def test_retries_back_off_and_end(nse, pauses):
    nse.every_reply = 503
    with pytest.raises(FetchFailed, match="HTTP 503"):
        get(nse, backoff_seconds=0.05)
    assert len(nse.requests) == 4
    assert pauses == pytest.approx([0, 0.05, 0.1, 0.2])


def test_a_transfer_that_breaks_off_is_tried_again(nse):
    nse.faults[PATH] = [(200, {"Content-Length": 999})]
    assert get(nse).content == nse.content(PATH)


def test_requests_keep_to_the_rate_limit(nse, pauses):
    with NseClient(Nse(**nse.settings | {"requests_per_second": 10})) as opened:
        for _ in range(6):
            opened.get("archive", "/none")
    assert pauses == pytest.approx([0] + [0.1] * 5)


def test_the_second_domain_serves_when_the_first_is_dead(nse):
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        download = get(nse, archive_url=f"http://127.0.0.1:{dead.getsockname()[1]}", archive_fallback_url=nse.url)
    assert download.url == nse.url + PATH


def test_a_refusal_is_not_turned_into_a_holiday_by_an_empty_second_domain(nse, tmp_path):
    nse.every_reply = 403
    with NseServer(tmp_path) as empty, pytest.raises(Refused):
        get(nse, archive_fallback_url=empty.url)


def test_the_suite_refuses_any_address_but_loopback():
    # The guard is called directly: nothing is sent.
    assert refuse_other_addresses("socket.connect", (None, ("127.0.0.1", 80))) is None
    with pytest.raises(OSError, match="only loopback"):
        refuse_other_addresses("socket.getaddrinfo", ("example.invalid", 443))
