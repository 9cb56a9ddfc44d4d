"""The docs agree with the product."""

import doctest
import re
import shlex

import pytest
import typer.main

import analytics
from nsevol.cli import app
from pipelines.common.settings import KNOWN_KEYS
from tests.support.homes import ROOT
from tools import data_dictionary

REFERENCE = ROOT / "docs" / "reference"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_data_dictionary_is_current():
    assert data_dictionary.TARGET.read_text(encoding="utf-8") == data_dictionary.dictionary()


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_docs_name_every_setting_and_public_function_and_their_links_lead_somewhere():
    settings, *manuals = (
        (REFERENCE / f"{name}.md").read_text(encoding="utf-8") for name in ("settings", "library", "models")
    )
    library = "".join(manuals)
    assert [key for key in KNOWN_KEYS if f"`{key.partition('.')[2]}`" not in settings] == []
    assert [name for name in analytics.__all__ if f"`{name}" not in library] == []
    for page in PAGES:
        for link, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / link if link else page
            assert target.exists() and (not anchor or anchor in anchors_of(target)), (page.name, link, anchor)


@pytest.mark.parametrize("page", ["library.md", "models.md"])
def test_the_librarys_examples_run(page):
    failed, tried = doctest.testfile(str(REFERENCE / page), module_relative=False, encoding="utf-8")
    assert (failed, tried > 5) == (0, True)


def test_every_flag_in_an_example_is_one_that_its_command_takes():
    commands = typer.main.get_command(app).commands
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    examples = re.findall(r"(?m)^nsevol (?!sql)(\w.*)", "".join(re.findall(r"(?s)```sh\n(.*?)```", text)))
    assert len(examples) > 50
    for example in examples:
        name, *words = shlex.split(example, comments=True)
        taken = {flag for parameter in commands[name].params for flag in (*parameter.opts, *parameter.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= taken, example


def test_the_guide_is_short_and_the_readme_lists_every_page():
    guide = (ROOT / "docs" / "guide").glob("*.md")
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in guide) < 10_000
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []
