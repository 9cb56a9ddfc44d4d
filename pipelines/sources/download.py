"""One download, checked before it is kept."""

import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from pipelines.common.home import Home
from pipelines.common.terminal import note
from pipelines.sources.client import AskedToStop, FetchFailed, NseClient, Refused
from pipelines.sources.feeds import Address
from pipelines.sources.hashes import sha256_of
from pipelines.sources.parse_cache import read_parts
from pipelines.sources.raw import RawFile, Receipt, keep, now
from pipelines.sources.raw_inventory import Damage, restore, survey
from pipelines.sources.withdrawn import forget_withdrawals

_NSE_PATH = re.compile(r"/(api|archives|content|products)/.*")


@dataclass(frozen=True)
class Attempt:
    outcome: str  # "kept", "absent", "failed", "refused" (as a blocked client is) or "asked_to_stop"
    detail: str = ""

    @property
    def is_answered(self) -> bool:
        """NSE gave the file, or said that there is none."""
        return self.outcome in ("kept", "absent")


WITHDRAWN = Attempt("absent", "its file was withdrawn")


def download_again(client: NseClient, home: Home) -> None:
    """Replace each damaged file that was downloaded. If NSE's has changed meanwhile, that one takes its place."""
    for damage in survey(home).damaged:
        # It is asked of the addresses in today's settings, wherever it came from.
        if damage.receipt and (path := _NSE_PATH.search(damage.receipt.url or "")):
            address = Address(path[0], damage.receipt.name, "site" if path[1] == "api" else "archive")
            is_kept = download(client, home, address, set(), mending=damage).outcome == "kept"
            note(f"{address.name}: was damaged, and {'is' if is_kept else 'could not be'} downloaded again.", "yellow")


def download(
    client: NseClient,
    home: Home,
    address: Address,
    held: set[str],
    kind: str | None = None,
    day: date | None = None,
    *,
    mending: Damage | None = None,
    withdrawn: Sequence[RawFile] = (),
) -> Attempt:
    """Keep the file if it is of use and, where a `kind` and `day` are given, is that. `held` are raw/'s SHA-256s.

    A file that is among the `withdrawn`, by its name or its content, is not taken.
    """
    if any(file.receipt.name == address.name for file in withdrawn):
        return WITHDRAWN
    try:
        fetched = client.get(address.host, address.path)
    except FetchFailed as failure:
        outcome = "refused" if isinstance(failure, Refused) else "failed"
        return Attempt("asked_to_stop" if isinstance(failure, AskedToStop) else outcome, str(failure))
    if fetched is None:
        return Attempt("absent", "not published (HTTP 404)")
    if fetched.content.lstrip().startswith(b"<"):
        if address.is_page_when_absent:
            return Attempt("absent", "not out yet (a web page came in place of the file)")
        return Attempt("refused", "a web page came in place of the file")
    if fetched.content.strip() == b"[]":
        return Attempt("absent", "an empty list")
    if not fetched.content.strip(b"{} \t\r\n"):  # what the site gives a client that lacks its cookies
        return Attempt("failed", "an empty reply")
    path = home.scratch / "download"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(fetched.content)
    file = RawFile(path, sha256_of(path), Receipt(address.name, now(), url=fetched.url))
    if any(file.sha256 == each.sha256 for each in withdrawn):
        return WITHDRAWN
    if mending and restore(home, [mending], path, file.sha256):
        return Attempt("kept")
    parts = read_parts(home, file)
    useful = [part for part in parts if part.kind and kind in (None, part.kind)]
    if not useful:
        problem = next((part for part in parts if part.status == "rejected"), None)
        if problem is None and kind is None and address.host == "archive":
            return Attempt("absent", "nothing of use in it")
        return Attempt("failed", f"{address.name}: {(problem or parts[0]).detail or 'not the file asked for'}")
    if day and not any(day in part.dates for part in useful):
        return Attempt("absent", f"not published (its file holds the rows of {useful[0].dates[-1]})")
    if file.sha256 not in held:
        keep(home, file)
        held.add(file.sha256)
        forget_withdrawals(home, {file.sha256})
    if mending:
        shutil.rmtree(mending.folder)
    return Attempt("kept")
