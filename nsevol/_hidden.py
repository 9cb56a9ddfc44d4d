"""Our two inner packages have common names, which a user's own files can take."""

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_if_hidden(package: str) -> None:
    """Raise if another module has the package's name.

    Python prefers a module beside the running script, and would otherwise fail far from the cause.
    """
    imported_file = _file_of(package)
    our_file = Path(__file__).resolve().parents[1] / package / "__init__.py"
    if imported_file and Path(imported_file).resolve() != our_file:
        raise ImportError(
            f"{imported_file} hides nsevol's own `{package}` package. Rename it, or start Python in another folder."
        )


def _file_of(package: str) -> str | None:
    """Return the file that Python has imported under this name, or else the one that it would import."""
    loaded_file: str | None = getattr(sys.modules.get(package), "__file__", None)
    if loaded_file:
        return loaded_file
    spec = find_spec(package)
    return spec.origin if spec else None
