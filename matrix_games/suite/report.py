"""The suite's `report.html`, from the dashboard's parts."""

from importlib.resources import files
from typing import Any

from efg_normcert.dashboard.page import render
from matrix_games.suite.protocols import Record


def render_report(summary: dict[str, Any], records: list[Record]) -> str:
    script = (files(__package__) / "report.js").read_text(encoding="utf-8")
    return render("Verification · efg-normcert", {"summary": summary, "records": records}, [script])
