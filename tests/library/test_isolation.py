"""The subpackages that the pipeline does not use cost it nothing."""

import subprocess
import sys

UNUSED = [
    "commodities",
    "credit",
    "exotics",
    "fixed_income",
    "fx",
    "heston",
    "portfolio",
    "processes",
    "rate_derivatives",
    "toolkit",
]
PROBE = """
import sys
from typer.testing import CliRunner
from nsevol.cli import app
import pipelines.definitions
for line in ("signals", "chain NIFTY", "report", "strategy NIFTY +CE", "price --spot 1 --strike 1 --days 9 --vol 9%"):
    assert CliRunner().invoke(app, [*line.split(), "--home", sys.argv[1]]).exit_code == 0, line
print(*{name.split(".")[1] for name in sys.modules if name.startswith("analytics.")})
"""


def test_neither_the_pipeline_nor_a_command_imports_them(copied_home):
    loaded = subprocess.check_output([sys.executable, "-c", PROBE, copied_home.root], text=True).split()
    assert "european" in loaded
    assert set(UNUSED).isdisjoint(loaded)
