"""Whether latest.html was made from the warehouse, settings and rules as they are. No clock is trusted to tell."""

from importlib.metadata import version

from pipelines.common.bundled import digest
from pipelines.common.disk import read_memo, write_memo
from pipelines.common.home import Home
from pipelines.common.settings import Settings

_NOT_IN_THE_REPORT = {"nse", "bse", "inbox", "run", "cluster", "notify", "alerts"}


def is_report_current(home: Home, settings: Settings) -> bool:
    return home.latest_report.exists() and read_memo(home.report_origins) == _origins(home, settings)


def mark_report_current(home: Home, settings: Settings) -> None:
    write_memo(home.report_origins, _origins(home, settings))


def _origins(home: Home, settings: Settings) -> dict[str, str]:
    # A copy of the home keeps the sizes and times of its files.
    files = [(path.stat().st_size, path.stat().st_mtime_ns) for path in (home.warehouse, home.latest_report)]
    # Some costs act only if they are set, even to their default.
    chosen = settings.model_dump(exclude=_NOT_IN_THE_REPORT, exclude_unset=True)
    origins = {"files": digest(files), "settings": digest(chosen), "version": version("nsevol")}
    if home.rules.is_file():
        origins["rules"] = digest(home.rules.read_bytes().hex())
    return origins
