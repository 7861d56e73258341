"""The manual's commands and Python examples run as shown, and its links lead somewhere."""

import re
import shlex

import pytest

from support.manual import blocks, commands, make_targets, pages, run_commands, run_python
from support.workspaces import copy_of

PAGES = pages()


@pytest.fixture(scope="module")
def workspace(trained, tmp_path_factory):
    return copy_of(trained, tmp_path_factory.mktemp("manual") / "workspace")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page, "gridwright")], ids=lambda page: page.name
)
def test_the_commands_run(page, workspace):
    assert run_commands(workspace, commands(page, "gridwright"))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_examples_run(page, workspace):
    run_python(workspace, "\n".join(blocks(page, "python")))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_make_targets_exist(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
    targets = {shlex.split(line, comments=True)[1] for line in commands(page, "make")}
    assert targets <= make_targets()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_sections_find_their_headings(page):
    for name, anchor in re.findall(r"\]\(([\w/.-]*)#([^)]+)\)", page.read_text()):
        text = (page.parent / (name or page.name)).read_text().lower()
        headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]
