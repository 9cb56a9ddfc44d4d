"""What `import --withdraw` does and prints."""

from nsevol.cli.actions.run import run_days
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.common.terminal import stdout
from pipelines.display.text import printable
from pipelines.sources.raw_inventory import survey
from pipelines.sources.withdrawn import file_meant, withdraw
from pipelines.warehouse.connection import open_published
from pipelines.warehouse.lock import run_lock


def run_withdraw(home: Home, names: list[str]) -> bool:
    """Take the files out of use, run the job, and return whether nothing failed in it."""
    load_settings(home)
    open_published(home).close()  # It refuses a folder that is no home, and a warehouse of a later release.
    with run_lock(home):
        kept = survey(home).files
        # Every name is looked up first, so that no file moves unless all are understood.
        files = dict.fromkeys(file_meant(home, kept, name) for name in names)
        for file in files:
            new_path = withdraw(home, file)
            stdout.print(printable(f"Withdrew {file.receipt.name}. It is kept as {new_path}."))
        return run_days(home, "import", first=None, last=None, offline=True, force=False)
