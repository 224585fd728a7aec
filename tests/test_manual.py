"""The manual names only what is there, and its example runs."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import shuntdesk
from shuntdesk.cli import COMMANDS
from shuntdesk.views.shell.manual import INDEX, anchor, contents
from shuntdesk.views.shell.menus import MENUS, SUBMENUS

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda p: p.relative_to(ROOT).as_posix())


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)


def links(page):
    found = re.findall(r"\]\(([^)\s]+)\)", prose(page))
    return [link for link in found if not re.match(r"\w+://", link)]


def leads_somewhere(page, link):
    name, _, heading = link.partition("#")
    target = page.parent / name if name else page
    if not (heading and target.exists()):
        return target.exists()
    return heading in map(anchor, re.findall(r"(?m)^#+ (.*)", prose(target)))


@each_page
def test_no_link_is_dead(page):
    assert [link for link in links(page) if not leads_somewhere(page, link)] == []


@each_page
def test_the_source_files_that_it_names_exist(page):
    paths = re.findall(r"`((?:shuntdesk|tests|benchmarks|resources|docs)/[\w/.-]*)`", prose(page))
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_menu_items_that_it_names_are_in_those_menus():
    menus = {**MENUS, **SUBMENUS}
    for page in PAGES:
        text = " ".join(prose(page).split())
        assert "▸" not in text, page
        for menu, rest in re.findall(r"(Set up|HIP format|\w+) › (?=(.{1,60}))", text):
            items = (item for group in menus.get(menu, ()) for item in group)
            assert menu == "Selection" or any(rest.startswith(item) for item in items), (
                page,
                menu,
                rest,
            )


def test_the_index_lists_every_page_and_help_needs_nothing_outside_it():
    assert set(contents()) == {page.name for page in DOCS.glob("*.md")} | {INDEX}
    used = {link for page in DOCS.glob("*.md") for link in links(page)}
    assert [link for link in used if "/" in link] == []
    pictures = list(DOCS.glob("*.png"))
    assert {picture.name for picture in pictures} <= used
    assert max(picture.stat().st_size for picture in pictures) < 100_000


def test_every_command_and_public_name_is_described():
    commands, python = prose(DOCS / "command-line.md"), prose(DOCS / "python.md")
    assert [name for name in COMMANDS if f"`shuntdesk {name} " not in commands] == []
    assert [name for name in shuntdesk.__all__ if not re.search(rf"`{name}[`(]", python)] == []


def test_the_tutorial_can_be_followed(tmp_path):
    script = [sys.executable, DOCS / "screenshot.py", tmp_path]
    done = subprocess.run(script, capture_output=True, text=True, timeout=300)
    assert not done.returncode, done.stderr
    assert {picture.name for picture in tmp_path.iterdir()} >= {
        link for link in links(DOCS / "tutorial.md") if link.endswith(".png")
    }


def test_the_python_example_runs_without_qt(tmp_path):
    code = re.search(r"```python\n(.*?)```", (DOCS / "python.md").read_text("utf-8"), re.S)[1]
    code += "import sys; assert 'PySide6' not in sys.modules"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.endswith(" moves, 0 conflicts\n") and not done.returncode, done.stderr
    example = ROOT / "resources/example"
    files = example / "location.json", example / "scenario.json", tmp_path / "plan.json"
    read = shuntdesk.read_hip(*files)
    assert read.plan.moves and not shuntdesk.check(read.yard, read.scenario, read.plan).conflicts
