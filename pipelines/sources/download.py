"""One download, checked before it is kept."""

import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from pipelines.common.home import Home
from pipelines.common.terminal import note
from pipelines.sources.client import AskedToStop, Download, FetchFailed, NseClient, Refused
from pipelines.sources.feeds import Address
from pipelines.sources.hashes import sha256_of
from pipelines.sources.parse_cache import Part, read_parts
from pipelines.sources.raw import RawFile, Receipt, keep, now
from pipelines.sources.raw_inventory import Damage, restore, survey
from pipelines.sources.withdrawn import forget_withdrawals

_NSE_PATH = re.compile(r"/(?P<folder>api|archives|content|products)/.*")


@dataclass(frozen=True)
class Attempt:
    outcome: Literal["kept", "absent", "failed", "refused", "asked_to_stop"]  # A blocked client is refused.
    detail: str = ""

    @property
    def is_answered(self) -> bool:
        """NSE gave the file, or said that there is none."""
        return self.outcome in ("kept", "absent")


WITHDRAWN = Attempt("absent", "its file was withdrawn")


def download_again(client: NseClient, home: Home) -> None:
    """Replace each damaged file that was downloaded. If NSE's has changed meanwhile, that one takes its place."""
    for damage in survey(home).damaged:
        address = _address_of(damage.receipt) if damage.receipt else None
        if address is None:
            continue
        attempt = download(client, home, address, held=set(), mending=damage)
        if attempt.outcome == "kept":
            note(f"{address.name}: was damaged, and is downloaded again.", "yellow")
        else:
            note(f"{address.name}: was damaged, and could not be downloaded again.", "yellow")


def _address_of(receipt: Receipt) -> Address | None:
    """Keep only the path of a download from NSE, so that it is asked of the addresses in today's settings."""
    path = _NSE_PATH.search(receipt.url or "")
    if path is None:
        return None
    return Address(path=path[0], name=receipt.name, host="site" if path["folder"] == "api" else "archive")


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
        return _failed_attempt(failure)
    if fetched is None:
        return Attempt("absent", "not published (HTTP 404)")
    if non_file := _non_file_reply(fetched.content, address):
        return non_file
    file = _saved(home, fetched, address)
    if any(file.sha256 == withdrawn_file.sha256 for withdrawn_file in withdrawn):
        return WITHDRAWN
    if mending and restore(home, [mending], file.path, file.sha256):
        return Attempt("kept")
    if wrong_file := _wrong_file_reply(read_parts(home, file), address, kind, day):
        return wrong_file
    if file.sha256 not in held:
        keep(home, file)
        held.add(file.sha256)
        forget_withdrawals(home, {file.sha256})
    if mending:
        shutil.rmtree(mending.folder)
    return Attempt("kept")


def _failed_attempt(failure: FetchFailed) -> Attempt:
    if isinstance(failure, AskedToStop):
        return Attempt("asked_to_stop", str(failure))
    if isinstance(failure, Refused):
        return Attempt("refused", str(failure))
    return Attempt("failed", str(failure))


def _non_file_reply(content: bytes, address: Address) -> Attempt | None:
    """Say what a web page or an empty reply means. Returns None for anything else."""
    if content.lstrip().startswith(b"<"):
        if address.is_page_when_absent:
            return Attempt("absent", "not out yet (a web page came in place of the file)")
        return Attempt("refused", "a web page came in place of the file")
    if content.strip() == b"[]":
        return Attempt("absent", "an empty list")
    if not content.strip(b"{} \t\r\n"):  # what the site gives a client that lacks its cookies
        return Attempt("failed", "an empty reply")
    return None


def _saved(home: Home, fetched: Download, address: Address) -> RawFile:
    path = home.scratch / "download"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(fetched.content)
    receipt = Receipt(name=address.name, arrived=now(), url=fetched.url)
    return RawFile(path=path, sha256=sha256_of(path), receipt=receipt)


def _wrong_file_reply(parts: list[Part], address: Address, kind: str | None, day: date | None) -> Attempt | None:
    """Say what it means that the file is of no use, or of another kind or day. Returns None if it is the one wanted."""
    useful = [part for part in parts if part.kind]
    if kind is not None:
        useful = [part for part in useful if part.kind == kind]
    if not useful:
        rejected = [part for part in parts if part.status == "rejected"]
        if not rejected and kind is None and address.host == "archive":
            return Attempt("absent", "nothing of use in it")
        telling_part = rejected[0] if rejected else parts[0]
        return Attempt("failed", f"{address.name}: {telling_part.detail or 'not the file asked for'}")
    if day and not any(day in part.dates for part in useful):
        return Attempt("absent", f"not published (its file holds the rows of {useful[0].dates[-1]})")
    return None
