"""Our two inner packages have common names, which a user's own files can take."""

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_if_hidden(package: str) -> None:
    """Python prefers a module beside the running script, and would otherwise fail far from the cause."""
    loaded = getattr(sys.modules.get(package), "__file__", None)
    found = loaded or ((spec := find_spec(package)) and spec.origin)
    ours = Path(__file__).resolve().parents[1] / package / "__init__.py"
    if found and Path(found).resolve() != ours:
        raise ImportError(
            f"{found} hides nsevol's own `{package}` package. Rename it, or start Python in another folder."
        )
