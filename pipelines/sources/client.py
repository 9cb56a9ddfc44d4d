"""A patient, polite HTTP client for NSE. It follows maintained clients, and is untested against the live site."""

import time
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Self

import httpx

from pipelines.common.settings import Nse
from pipelines.sources.feeds import Host

_HEADERS = {
    "User-Agent": (
        "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0 Safari/537.36"
    ),
    "Accept": "*/*",
    "Accept-Language": "en-US,en;q=0.9",
}
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)
_LARGEST_DOWNLOAD = 200 * 2**20
_LONGEST_WAIT_SECONDS = 300
_MOST_SILENCES = 2  # A block looks like silence, and waiting out every retry of every file would take hours.
_OTHER_ENDING = {"com": "in", "in": "com"}
_TIMEOUTS_PER_DOWNLOAD = 8  # bounds a server that trickles bytes


@dataclass(frozen=True)
class Download:
    url: str
    content: bytes


class FetchFailed(Exception):
    """The server did not give the file, and did not say that there is none."""


class Refused(FetchFailed):
    """What a blocked client gets: a 403, a hang, or no connection."""


class Unreachable(Refused):
    """No connection at all."""


class AskedToStop(FetchFailed):
    """Retry-After names a longer wait than a run should sit through."""


def addresses(settings: Nse, host: Host) -> list[str]:
    """List the configured address, then its fallback: by default the same host on NSE's other domain."""
    if host == "archive":
        primary = settings.archive_url.rstrip("/")
        fallback = settings.archive_fallback_url
    else:
        primary = settings.site_url.rstrip("/")
        fallback = settings.site_fallback_url
    fallback = fallback or _on_other_domain(primary)
    return [primary, fallback.rstrip("/")] if fallback else [primary]


def _on_other_domain(address: str) -> str | None:
    """NSE has both nseindia.com and nseindia.in. Any other address has no twin."""
    url = httpx.URL(address)
    name, _, ending = url.host.rpartition(".")
    if name.split(".")[-1] != "nseindia" or ending not in _OTHER_ENDING:
        return None
    return str(url.copy_with(host=f"{name}.{_OTHER_ENDING[ending]}"))


class NseClient:
    def __init__(self, settings: Nse, referer: str = "https://www.nseindia.com") -> None:
        self._settings = settings
        self._addresses = {"archive": addresses(settings, "archive"), "site": addresses(settings, "site")}
        self._next_request_at = 0.0
        self._http = httpx.Client(
            http2=True,  # where the server offers it in the TLS handshake, and otherwise HTTP/1.1
            headers=_HEADERS | {"Referer": referer.rstrip("/") + "/"},
            timeout=settings.timeout_seconds,
            follow_redirects=True,
            max_redirects=5,
            event_hooks={"request": [lambda _: self._wait_for_turn()]},
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def get(self, host: Host, path: str) -> Download | None:
        """Fetch the file, or None if NSE says there is none. Whichever domain delivers is asked first from then on."""
        bases = self._addresses[host]
        try:
            return self._get_patiently(bases[0] + path)
        except FetchFailed as failure:
            if len(bases) == 1 or isinstance(failure, AskedToStop):
                raise
            try:
                download = self._get_patiently(bases[1] + path)
            except FetchFailed:
                raise failure from None
            # A domain that has yet to deliver anything is no proof that a file, which the other refused, is absent.
            if download is None and not isinstance(failure, Unreachable):
                raise
            bases.reverse()
            return download

    def _get_patiently(self, url: str) -> Download | None:
        """Fetch from one address, and try again after failures that may pass."""
        silences = 0
        for attempt in range(self._settings.retries + 1):
            failure: FetchFailed
            try:
                response, content = self._request(url)
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                failure = self._failure_without_answer(error)
                if isinstance(failure, Refused):
                    silences += 1
            else:
                if response.status_code == 200:
                    return Download(url, content)
                if response.status_code == 404:
                    return None
                failure = _failure_of_status(response.status_code)
                if response.status_code not in _WORTH_RETRYING:
                    raise failure
                self._honour_retry_after(response)
            if silences == _MOST_SILENCES or attempt == self._settings.retries:
                break
            self._delay(self._settings.backoff_seconds * 2**attempt)
        raise failure

    def _failure_without_answer(self, error: Exception) -> FetchFailed:
        if isinstance(error, httpx.ConnectError | httpx.ProxyError):
            return Unreachable(f"no connection ({error})")
        if isinstance(error, httpx.TimeoutException):
            return Refused(f"no answer in {self._settings.timeout_seconds:g} s")
        return FetchFailed(f"the transfer broke off ({error})")

    def _honour_retry_after(self, response: httpx.Response) -> None:
        seconds = _retry_after(response.headers.get("Retry-After", ""))
        if seconds > _LONGEST_WAIT_SECONDS:
            raise AskedToStop(f"HTTP {response.status_code}, asking for a pause of {seconds:,.0f} s")
        self._delay(seconds)  # It holds for the next file too.

    def _request(self, url: str) -> tuple[httpx.Response, bytes]:
        content = bytearray()
        with self._http.stream("GET", url) as response:
            deadline = time.monotonic() + _TIMEOUTS_PER_DOWNLOAD * self._settings.timeout_seconds
            for piece in response.iter_bytes():
                content += piece
                if len(content) > _LARGEST_DOWNLOAD:
                    raise FetchFailed(f"larger than the limit of {_LARGEST_DOWNLOAD // 2**20} MB")
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("too slow")
        return response, bytes(content)

    def _delay(self, seconds: float) -> None:
        self._next_request_at = max(self._next_request_at, time.monotonic() + seconds)

    def _wait_for_turn(self) -> None:
        time.sleep(max(0.0, self._next_request_at - time.monotonic()))
        self._delay(1 / self._settings.requests_per_second)


def _failure_of_status(status: int) -> FetchFailed:
    if status in (401, 403):
        return Refused(f"HTTP {status}")
    return FetchFailed(f"HTTP {status}")


def _retry_after(header: str) -> float:
    """Read the seconds from either form of the header. They are 0 if it is absent or garbled."""
    try:
        if header.isdigit():
            return int(header)
        return (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds()
    except (ValueError, TypeError):
        return 0.0
