"""Run each page's examples in order, as a reader would."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import ROOT, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?^```(\w+)\n(.*?)^```", re.S | re.M)


def runnable(page):
    return any(kind in ("python", "sh") for _, kind, _ in BLOCK.findall(page.read_text()))


@pytest.mark.parametrize("page", [*filter(runnable, PAGES)], ids=lambda page: page.name)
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!http)(.*?)\)", page.read_text())
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
