"""Run each page's examples in order, as a reader would."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import ROOT, script, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?^```(\w+)\n(.*?)^```", re.S | re.M)


def name_of(page):
    return str(page.relative_to(ROOT))


def runnable(page):
    return any(kind in ("python", "sh") for _, kind, _ in BLOCK.findall(page.read_text()))


@pytest.mark.parametrize("page", [*filter(runnable, PAGES)], ids=name_of)
def test_examples(page):
    Path("scripts").symlink_to(ROOT / "scripts")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    names = {}
    for file, kind, text in BLOCK.findall(page.read_text()):
        if file:
            write(file, text)
        elif kind == "python":
            exec(text, names)
        elif kind == "sh":
            for command in text.replace("\\\n", "").splitlines():
                run = subprocess.run(
                    command,
                    shell=True,
                    env=os.environ | {"PATH": path},
                    capture_output=True,
                    text=True,
                )
                expected = re.search(r"# exit status (\d+)", command)
                assert run.returncode == (int(expected[1]) if expected else 0), run.stderr
                assert "Traceback" not in run.stderr


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!http)(.*?)\)", page.read_text())
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_index_lists_every_page():
    listed = re.findall(r"^- \[.*\]\((.*)\)$", (ROOT / "docs/index.md").read_text(), re.M)
    assert sorted(ROOT / "docs" / name for name in (*listed, "index.md")) == PAGES[1:]


def test_the_references_are_those_of_the_code():
    subprocess.run(script("reference", "."), check=True)
    for name in ("python.md", "commands.md"):
        current = (ROOT / "docs/reference" / name).read_text()
        assert Path(name).read_text() == current, "run scripts/reference.py"
