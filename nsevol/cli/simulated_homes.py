"""How commands treat a home that holds a simulated market."""

from pipelines.common.errors import UsageError
from pipelines.common.home import Home


def refuse_real_files(home: Home, advice: str = "Choose another --home.") -> None:
    """Raise if the home is simulated. A command calls this before it fetches or imports real files."""
    if home.is_simulated:
        raise UsageError(f"{home.root}: holds a simulated market, which real files never join. {advice}")
