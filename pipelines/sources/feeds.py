"""Where NSE publishes what."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from pipelines.market.calendar import MONTHS

Host = Literal["archive", "site"]

FIRST_UDIFF_DAY = date(2024, 7, 8)
FIRST_INDEX_FILE = date(2012, 2, 21)
DAILY_FEEDS = ("fo", "cash", "index")  # Each is named for the kind of file that it gives.
OPTIONAL_DAILY_FEEDS = ("notices", "bans", "participants", "vols", "exposures")
COOKIE_PAGE = "/option-chain"

# Each kind of file, by a part of its path, and the day before which it is not asked for. The first two are known. The
# others are set early, so as to lose nothing.
_FIRST_DAYS = {
    "ind_close_all": FIRST_INDEX_FILE,
    "/pr/PR": date(2010, 1, 4),
    "fo_secban": date(2005, 1, 1),
    "fao_participant_oi": date(2012, 1, 1),
    "FOVOLT": date(2020, 6, 1),  # Earlier ones follow another formula.
    "/ael_": date(2018, 1, 1),
    "sec_bhavdata_full": date(2016, 1, 1),
}
_RESULTS_LOOK_AHEAD = timedelta(days=90)
_DAYS_PER_REQUEST = 365
_LISTED_INDICES = ("nifty50", "nifty500")  # The wider one gives the industry of nearly every share with derivatives.


@dataclass(frozen=True)
class Address:
    path: str
    name: str  # under which the file is kept
    host: Host = "archive"
    is_page_when_absent: bool = False  # Elsewhere a web page in place of the file is a refusal.


def _archived(path: str) -> Address:
    return Address(path=path, name=path.rpartition("/")[2])


def daily_addresses(feed: str, day: date) -> list[Address]:
    """List where a day's file of a feed may be, in the order to try."""
    paths = {
        "fo": [_bhavcopy_path(day, "fo", "DERIVATIVES")],
        "cash": [_bhavcopy_path(day, "cm", "EQUITIES"), f"/products/content/sec_bhavdata_full_{day:%d%m%Y}.csv"],
        "index": [f"/content/indices/ind_close_all_{day:%d%m%Y}.csv"],
        "notices": [f"/archives/equities/bhavcopy/pr/PR{day:%d%m%y}.zip"],
        "bans": [f"/archives/fo/sec_ban/fo_secban_{day:%d%m%Y}.csv"],
        "participants": [f"/content/nsccl/fao_participant_oi_{day:%d%m%Y}.csv"],
        "vols": [f"/archives/nsccl/volt/FOVOLT_{day:%d%m%Y}.csv"],
        "exposures": [f"/archives/exp_lim/ael_{day:%d%m%Y}.csv"],
    }
    return [_archived(path) for path in paths[feed] if _has_begun(path, day)]


def _bhavcopy_path(day: date, segment: str, legacy_folder: str) -> str:
    if day >= FIRST_UDIFF_DAY:
        return f"/content/{segment}/BhavCopy_NSE_{segment.upper()}_0_0_0_{day:%Y%m%d}_F_0000.csv.zip"
    month = MONTHS[day.month - 1].upper()  # not %b, which follows the locale
    return f"/content/historical/{legacy_folder}/{day.year}/{month}/{segment}{day:%d}{month}{day.year}bhav.csv.zip"


def _has_begun(path: str, day: date) -> bool:
    return all(day >= first_day for path_part, first_day in _FIRST_DAYS.items() if path_part in path)


def bse_address(day: date) -> Address:
    """Give the path of BSE's F&O bhavcopy, under the `url` of [bse]."""
    name = f"BhavCopy_BSE_FO_0_0_0_{day:%Y%m%d}_F_0000.CSV"
    return Address(path=f"/download/Bhavcopy/Derivative/{name}", name=name, is_page_when_absent=True)


def reference_addresses(first: date, last: date) -> list[Address]:
    """List renames, holidays and index members, and a range of days' corporate actions and results dates."""
    return [
        _archived("/content/equities/symbolchange.csv"),
        Address(path="/api/holiday-master?type=trading", name="holidays.json", host="site"),
        *_yearly_addresses("corporates-corporateActions", first, last),
        *_yearly_addresses("event-calendar", first, last + _RESULTS_LOOK_AHEAD),
        *(_archived(f"/content/indices/ind_{index}list.csv") for index in _LISTED_INDICES),
    ]


def _yearly_addresses(feed: str, first: date, last: date) -> list[Address]:
    addresses = []
    start = first
    while start <= last:
        stop = min(last, start + timedelta(days=_DAYS_PER_REQUEST - 1))
        path = f"/api/{feed}?index=equities&from_date={start:%d-%m-%Y}&to_date={stop:%d-%m-%Y}"
        addresses.append(Address(path=path, name=f"{feed}-{start}-{stop}.json", host="site"))
        start = stop + timedelta(days=1)
    return addresses
