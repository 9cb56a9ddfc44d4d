"""The real command in a real process."""

import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
from importlib import import_module
from itertools import count
from pathlib import Path

from nsevol.cli import main
from pipelines.common.home import Home

NSEVOL = [sys.executable, "-m", "nsevol"]
LONGEST_SECONDS = 240

# A command spends most of its time loading libraries, so it is forked from a process that has done that once.
_FORKS = multiprocessing.get_context("spawn" if os.name == "nt" else "forkserver")
_FORKS.set_forkserver_preload(["tests.support.tuned", "tests.support.preloaded", __name__])


def nsevol(home, *arguments, env=None, **options):
    """`options` are Popen's, and need a fresh Python."""
    if options:
        return finish(start(home, *arguments, env=env, **options))
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, "stdout"), Path(folder, "stderr")]
        code = killed_after(LONGEST_SECONDS, home, *arguments, env=env, outputs=outputs)
        return _result(arguments, code, *(path.read_text(encoding="utf-8") for path in outputs))


def killed_after(seconds, home, *arguments, env=None, outputs=(), crash_point=None):
    """Forked, and killed unless it has ended by then. Returns its exit code.

    A crash point is a module, a function in it, and the number of the call after which the process is killed.
    """
    given = (_words(home, arguments), os.environ | (env or {}), outputs, crash_point)
    process = _FORKS.Process(target=_run_here, args=given)
    process.start()
    process.join(seconds)
    process.kill()
    process.join()
    return process.exitcode


def start(home, *arguments, env=None, **options):
    """In a fresh Python."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    return subprocess.Popen([*NSEVOL, *_words(home, arguments)], env=os.environ | (env or {}), **pipes | options)


def finish(process, timeout=LONGEST_SECONDS):
    try:
        stdout, stderr = process.communicate(timeout=timeout)
    finally:
        process.kill()
    return _result(process.args, process.returncode, stdout, stderr)


def _words(home, arguments):
    return [*map(str, arguments), "--home", str(home.root if isinstance(home, Home) else home)]


def _result(arguments, code, stdout, stderr):
    assert "Traceback" not in stderr, stderr
    return subprocess.CompletedProcess(arguments, code, stdout, stderr)


def _crash_after(module, name, call):
    function, calls = getattr(import_module(module), name), count(1)

    def crashing(*arguments, **named):
        result = function(*arguments, **named)
        if next(calls) == call:
            os.kill(os.getpid(), signal.SIGKILL)
        return result

    setattr(import_module(module), name, crashing)


def _run_here(words, env, outputs, crash_point):
    if crash_point:
        _crash_after(*crash_point)
    os.environ.clear()
    os.environ |= env
    for descriptor, path in enumerate(outputs, start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv = ["nsevol", *words]
    main()
