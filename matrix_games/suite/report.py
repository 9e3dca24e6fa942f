"""The suite's `report.html`, from the dashboard's parts."""

from pathlib import Path
from typing import Any

from efg_normcert.dashboard.page import render
from matrix_games.suite.protocols import Record
from matrix_games.suite.verdicts import SENTENCES


def render_report(summary: dict[str, Any], records: list[Record]) -> str:
    data = {"summary": summary, "records": records, "sentences": SENTENCES}
    return render("Verification · efg-normcert", data, Path(__file__).with_name("report.js"))
