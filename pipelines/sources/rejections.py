"""Why a file was not used."""


class Rejected(Exception):
    """The file is, or may be, market data, but cannot be trusted. The message gives the cause and the next step."""


class Ambiguous(Rejected):
    """A doubt that a flag would settle. Where that flag cannot be given, only the `cause` is told."""

    def __init__(self, cause: str, advice: str) -> None:
        super().__init__(f"{cause} {advice}")
        self.cause = cause


class Skipped(Exception):
    """The file holds nothing that nsevol reads."""


def cut_off(where: str) -> Rejected:
    return Rejected(f"cut off {where}. Nothing from it was loaded. Download it again.")
