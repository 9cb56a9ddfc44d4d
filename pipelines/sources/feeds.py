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
_RESULTS_LOOK_AHEAD = timedelta(90)
_LISTED_INDICES = ("nifty50", "nifty500")  # The wider one gives the industry of nearly every share with derivatives.


@dataclass(frozen=True)
class Address:
    path: str
    name: str  # under which the file is kept
    host: Host = "archive"
    is_page_when_absent: bool = False  # Elsewhere a web page in place of the file is a refusal.


def _archived(path: str) -> Address:
    return Address(path, path.rpartition("/")[2])


def daily_addresses(feed: str, day: date) -> list[Address]:
    """Where a day's file of a feed may be, in the order to try."""
    month = MONTHS[day.month - 1].upper()  # not %b, which follows the locale

    def bhavcopy(segment: str, folder: str) -> str:
        if day >= FIRST_UDIFF_DAY:
            return f"/content/{segment}/BhavCopy_NSE_{segment.upper()}_0_0_0_{day:%Y%m%d}_F_0000.csv.zip"
        return f"/content/historical/{folder}/{day.year}/{month}/{segment}{day:%d}{month}{day.year}bhav.csv.zip"

    paths = {
        "fo": [bhavcopy("fo", "DERIVATIVES")],
        "cash": [bhavcopy("cm", "EQUITIES"), f"/products/content/sec_bhavdata_full_{day:%d%m%Y}.csv"],
        "index": [f"/content/indices/ind_close_all_{day:%d%m%Y}.csv"],
        "notices": [f"/archives/equities/bhavcopy/pr/PR{day:%d%m%y}.zip"],
        "bans": [f"/archives/fo/sec_ban/fo_secban_{day:%d%m%Y}.csv"],
        "participants": [f"/content/nsccl/fao_participant_oi_{day:%d%m%Y}.csv"],
        "vols": [f"/archives/nsccl/volt/FOVOLT_{day:%d%m%Y}.csv"],
        "exposures": [f"/archives/exp_lim/ael_{day:%d%m%Y}.csv"],
    }
    unborn = [name for name, first in _FIRST_DAYS.items() if day < first]
    return [_archived(path) for path in paths[feed] if not any(name in path for name in unborn)]


def bse_address(day: date) -> Address:
    """Under the `url` of [bse]."""
    name = f"BhavCopy_BSE_FO_0_0_0_{day:%Y%m%d}_F_0000.CSV"
    return Address(f"/download/Bhavcopy/Derivative/{name}", name, is_page_when_absent=True)


def reference_addresses(first: date, last: date) -> list[Address]:
    """Renames, holidays and index members, and a range of days' corporate actions and results dates by the year."""
    found = [
        _archived("/content/equities/symbolchange.csv"),
        Address("/api/holiday-master?type=trading", "holidays.json", "site"),
    ]
    feeds = {"corporates-corporateActions": last, "event-calendar": last + _RESULTS_LOOK_AHEAD}
    for feed, end in feeds.items():
        for offset in range(0, (end - first).days + 1, 365):
            start, stop = first + timedelta(offset), min(end, first + timedelta(offset + 364))
            path = f"/api/{feed}?index=equities&from_date={start:%d-%m-%Y}&to_date={stop:%d-%m-%Y}"
            found.append(Address(path, f"{feed}-{start}-{stop}.json", "site"))
    return found + [_archived(f"/content/indices/ind_{index}list.csv") for index in _LISTED_INDICES]
