"""Write the manual's Python and command references, from the docstrings and the parsers.

They go to docs/reference, or to the folder that is given.
"""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(root := Path(__file__).resolve().parents[1])
    from scripts.references import commands, python

    folder = Path(sys.argv[1]) if sys.argv[1:] else root / "docs" / "reference"
    notice = "<!-- Written by scripts/reference.py. Edit the code, and run that again. -->"
    for name, blocks in (("python", python.blocks()), ("commands", commands.blocks())):
        (folder / f"{name}.md").write_text("\n\n".join([notice, *blocks]) + "\n", "utf-8")
