"""How kernels are compiled, and where the compiled code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from analytics.numerics.progress import tell_of_compiling

tell_of_compiling()

Function = TypeVar("Function", bound=Callable[..., Any])

# Python's error model puts a branch in every division, which stops LLVM vectorising. Of fastmath only fused
# multiply-add is taken: the rest gains nothing here and breaks NaN.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "nogil": True, "no_cfunc_wrapper": True}


# A kernel may call into these subpackages and its own, and into no other that is not listed for it.
_SHARED_SUBPACKAGES = ("numerics", "conventions", "european", "series", "trades")
_ALSO_CALLED = {"backtests": ("positions",)}


@cache
def _cache_directory(subpackage: str) -> str | None:
    """A writable folder named for the sources, since numba misses edits to a callee in another file."""
    package = Path(__file__).parents[1]
    names = {*_SHARED_SUBPACKAGES, *_ALSO_CALLED.get(subpackage, ()), subpackage}
    subpackages = (package / name for name in sorted(names))
    sources = [path for each in subpackages for path in sorted(each.glob("*.*")) if path.suffix in (".py", ".json")]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - never raises
    for parent in filter(None, (numba.config.CACHE_DIR, package / "__pycache__", Path(user_cache, "nsevol"))):
        directory = Path(parent, f"kernels-{digest}")
        try:
            directory.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=directory).close()
        except OSError:
            continue
        return str(directory)
    return None


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL and is cached on disk where possible."""
    users_choice, directory = numba.config.CACHE_DIR, _cache_directory(Path(function.__code__.co_filename).parent.name)
    numba.config.CACHE_DIR = directory or users_choice
    try:
        return cast(Function, numba.njit(cache=directory is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = users_choice


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def lean(function: Function) -> Function:
    """Compile a helper that makes no array of its own, and returns none.

    Numba then need not count references to the arrays that it is given. For a helper that is given many, the counting
    would take most of the time to compile it and to run it.
    """
    return cast(Function, numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile a helper into its callers, so that a loop around it can vectorise."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))
