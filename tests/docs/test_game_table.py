import subprocess

from tests.helpers import ROOT, script

SOME = ["dark_hex_ir", "efg_game", "kuhn_poker", "matrix_pd", "negotiation", "pig", "twixt"]


def test_the_table_is_the_scripts_output():
    printed = subprocess.check_output(script("game_table", *SOME), text=True).splitlines()
    assert len(printed) == 2 + len(SOME)
    assert set(printed) <= set(
        (ROOT / "docs/reference/openspiel-table.md").read_text().splitlines()
    )
