"""The explorer's page in a browser, against the Python interface, and its server."""

import json
import shutil
import signal
from http.client import HTTPConnection
from urllib.parse import quote, urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.exploring import policy_of_run
from tests.browsing import explored, tiles
from tests.helpers import KUHN, LEDUC, ROOT, refusal, running, script, write
from tests.spots import FLOP, STORED, TURN

EVIL = "<img src=x onerror=alert(1)></script>"
HOSTILE = f"""EFG 2 R "{EVIL}" {{ "a" "b" }}
c "{EVIL}" 1 "" {{ "{EVIL}" 1/4 "=1+1" 3/4 }} 0
p "" 1 1 "{EVIL}" {{ "{EVIL}" "__proto__" }} 0
t "" 1 "" {{ 4, -4 }}
t "" 2 "" {{ 0, 0 }}
p "" 1 1 0
t "" 3 "" {{ -1, 1 }}
t "" 4 "" {{ 2, -2 }}
"""


def arrive(page, point):
    path = json.dumps(point.path, separators=(",", ":"))
    expect(page.locator("#point")).to_have_attribute("data-path", path, timeout=60_000)


def numbers(locator, prefix=""):
    return [float(text.removeprefix(prefix).strip("%")) for text in locator.all_inner_texts()]


def percents(shares):
    return pytest.approx([100 * share for share in shares], abs=0.051)


def require_spot(page, point):
    arrive(page, point)
    shown = [page.locator(f"#seat-{seat}").inner_text().split("EV ")[1] for seat in (0, 1)]
    assert [float(text.split()[0]) for text in shown] == pytest.approx(point.values, abs=0.0051)
    if point.kind == "decision":
        assert numbers(page.locator("#actions b")) == percents(point.probabilities)


def test_from_a_flop_to_a_river_and_back(visit):
    point = en.solve(FLOP, max_iterations=30, target=0, out="run").policy.cursor()
    with explored(visit) as page:
        for step in ("check", "check", "Kd", "check", "check", "3c", "bet 30"):
            require_spot(page, point)
            if point.kind == "chance":
                page.click(f'[data-card="{step}"]')
            else:
                page.locator("#actions button").nth(point.actions.index(step)).click()
            point = point.play(step)
        require_spot(page, point)
        assert "OOP bet 30" in page.inner_text("#line")
        page.reload()  # the address is a link to this point
        require_spot(page, point)

        decision = point.decision()
        page.click('[data-kind="JJ"]')
        cells = page.locator(".hands tbody tr").first.locator("td")
        hand, count = decision.hands.index("JsJh"), len(point.actions)
        assert numbers(cells.locator(".action")) == percents(decision.strategy[hand])
        evs = numbers(cells.locator(".soft"), "EV ")
        assert evs == pytest.approx(decision.action_evs[hand], abs=0.0051)
        assert numbers(cells.nth(count + 3)) == percents([decision.realisation[hand]])
        page.click('[data-choice="seat-0"]')
        assert page.text_content("#range-text") == decision.ranges["oop"]

        while point.parent:
            page.click("#back")
            require_spot(page, point := point.back())
        expect(page.locator("#back")).to_be_disabled()


def test_the_report_by_keyboard_in_a_narrow_window(visit):
    lock = {"check": {"JJ": "check"}}
    start = en.solve(TURN, max_iterations=30, lock=lock, out="run").policy.cursor()
    with explored(visit, width=360) as page:
        arrive(page, start)
        page.keyboard.press("1")
        arrive(page, start.play("check"))
        assert "🔒" in page.inner_text('[data-kind="JJ"]')
        assert "🔒" not in page.inner_text('[data-kind="AQs"]')
        page.click('[data-choice="mode-equity"]')
        assert {"🔒", "%"} <= set(page.inner_text('[data-kind="JJ"]'))
        page.focus("#actions button")
        page.keyboard.press("Enter")
        arrive(page, point := start.play("check", "check"))
        with page.expect_download() as download:
            page.click("#report-csv")
        point.report().to_csv("cards.csv")
        pd.testing.assert_frame_equal(pd.read_csv(download.value.path()), pd.read_csv("cards.csv"))
        page.click("#report-table th >> text=OOP EV")
        _, *shown = numbers(page.locator("#report-table td:nth-child(5)"))
        assert shown == sorted(shown, reverse=True) and shown[0] > shown[-1]
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.focus('[data-card="As"]')
        for key in ("ArrowRight", "ArrowDown", "Enter"):
            page.keyboard.press(key)
        require_spot(page, point.play("Kh"))
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.keyboard.press("Backspace")
        arrive(page, point)


def test_a_rare_line_is_marked_and_solved_again(visit):
    lock = {"": {"check": 0.999, "bet 30": 0.001}}
    start = en.solve(TURN, max_iterations=20, lock=lock, out="run").policy.cursor()
    spot, line = (point := start.play("bet 30")).rest()
    again = en.solve(spot, target="0.25%").policy.cursor().play(*line)
    with explored(visit) as page:
        arrive(page, start)
        assert "rare line" not in page.inner_text("#point")
        page.keyboard.press("2")
        require_spot(page, point)
        assert point.is_rare and "rare line" in page.inner_text("#rare")
        page.click("#solve-again")
        expect(page.locator("#new-solve")).to_contain_text("It assumes", timeout=60_000)
        assert numbers(page.locator("#actions b")) == percents(again.probabilities)
        assert "occurs in 0.1% of the deals" in page.inner_text(".seats")
        page.keyboard.press("2")
        arrive(page, point.play("call"))
        expect(page.locator("#new-solve")).to_be_visible()
        page.click("#line .crumb >> nth=0")
        require_spot(page, start)
        expect(page.locator("#new-solve")).to_have_count(0)


def test_every_grid_is_drawn_by_weight(visit):
    lock = {"": {"99": {"check": 0.25, "bet 30": 0.75}, "AKs": "check", "QJo": "bet 30"}}
    start = en.solve(TURN, max_iterations=20, lock=lock, out="run").policy.cursor()
    with explored(visit) as page:
        page.keyboard.press("1")
        arrive(page, start.play("check"))
        page.click('[data-choice="seat-0"]')
        for mode in ("ev", "equity"):
            page.click(f'[data-choice="mode-{mode}"]')
            cells = [page.locator(f'[data-kind="{kind}"]') for kind in ("AKs", "99", "QJo")]
            heights = [cell.evaluate("cell => cell.style.backgroundSize") for cell in cells]
            assert heights == ["100% 100%", "100% 25%", "100% 0%"]
            assert cells[-1].inner_text() == "QJo"


def test_keys_wait_for_the_point_that_they_are_meant_for(visit):
    start = en.solve(LEDUC, max_iterations=5, out="run").policy.cursor()
    with explored(visit) as page:
        arrive(page, start)
        held = []
        page.route("**/point?*", lambda route: held.append(route), times=1)
        for key in ("3", "1", "2", "Backspace", "Enter"):
            page.keyboard.press(key)
        held[0].continue_()
        arrive(page, start.play(2, 0, 0))


def test_long_labels_names_and_dust(visit):
    long = "Decide to do something rather long, and then"
    text = f"""EFG 2 R "Entry" {{ "Firm" "Rival" }}
    c "" 1 "" {{ "a" 1/10 "b" 2/10 "c" 7/10 }} 0
    p "" 1 1 "" {{ "{long} enter" "{long} leave" }} 0
    t "" 1 "" {{ 0.7, 1 }} t "" 2 "" {{ -5, 0 }}
    p "" 1 1 0 t "" 3 "" {{ 0.7, 1 }} t "" 2
    p "" 1 1 0 t "" 4 "" {{ -0.3, 2 }} t "" 2
    """
    start = en.solve(write("g.efg", text), algorithm="auto", out="run").policy.cursor()
    assert 0 < abs(start.values[0]) < 1e-14
    with explored(visit) as page:
        arrive(page, start)
        assert page.inner_text("#title") == "Entry"
        assert page.inner_text("#values").endswith("Firm: 0, Rival: 1.7.")
        label = page.locator("#drawing text", has_text=f"{long} leave").first.bounding_box()
        ending = page.locator("#drawing circle").last.bounding_box()
        assert label["x"] + label["width"] < ending["x"]


def require_tree(page, point):
    arrive(page, point)
    assert page.locator("#actions button").all_inner_texts() == list(point.actions)
    assert numbers(page.locator("#actions .action")) == percents(point.probabilities)
    if point.kind == "decision":
        values = numbers(page.locator("#actions td:last-child"))
        assert values == pytest.approx(point.action_values, rel=1e-4)
        assert page.text_content("#infoset") == point.information_set
        beliefs = [belief.probability for belief in point.beliefs]
        assert numbers(page.locator("#beliefs .action")) == percents(beliefs)


def test_through_leduc(visit):
    point = en.solve(LEDUC, max_iterations=50, out="run").policy.cursor()
    with explored(visit) as page:
        for place in (0, 2, 1, 1, 3, 0, 0):
            require_tree(page, point)
            assert page.text_content("#state") == point.state
            page.locator("#actions button").nth(place).click()
            point = point.play(place)
        require_tree(page, point)
        assert f"player 0: {point.values[0]:g}," in page.inner_text("#values")
        page.click("text=Dashboard")
        expect(page.locator("#strategy")).to_contain_text("explore.py", timeout=60_000)


def test_hostile_labels_stay_text_and_a_small_tree_is_drawn(visit):
    start = en.solve(write("<b>&.efg", HOSTILE), out="run").policy.cursor()
    with explored(visit) as page:
        require_tree(page, start)
        assert page.text_content("#state") == EVIL and page.inner_text("h1") == "<b>&.efg"
        assert page.locator("#drawing circle").count() == 7
        page.locator("#drawing circle").nth(1).click()
        require_tree(page, start.play(EVIL))
        assert start.play(EVIL).action_values == pytest.approx((0.25, 1.5))
        page.locator("#beliefs button").first.click()
        require_tree(page, start.play("=1+1"))
        assert page.locator("main img").count() == 0
        page.goto(f"{page.url.partition('#')[0]}#path={quote(json.dumps([EVIL, 9]))}")
        expect(page.locator("#status")).to_contain_text("there is no action")


def test_the_page_of_boards_sorts(visit):
    shutil.copytree(ROOT / "tests/sweep/formats/v1", "sweep")
    STORED.save("spot.toml")
    rows = pd.read_csv("sweep/boards.csv")[:-1]
    write("boards.txt", rows[["board", "weight"]].to_csv(index=False))
    assert main(["sweep", "--game", "spot.toml", "--boards", "boards.txt", "--out", "sweep"]) == 0
    page = visit("sweep/boards.html")
    column = page.locator("#boards th").all_inner_texts().index("OOP EV")
    for is_rising in (False, True):
        page.locator("#boards th button").nth(column).click()
        _, *shown = numbers(page.locator(f"#boards td:nth-child({column + 1})"))
        assert shown == pytest.approx(sorted(rows["oop ev"], reverse=not is_rising), rel=1e-4)


def test_the_command_serves_only_its_own_page_until_ctrl_c():
    en.solve(KUHN, out="run")
    with running(script("explore", "run")) as process:
        url = urlsplit(process.stdout.readline().strip())
        assert url.hostname == "127.0.0.1"

        def ask(path, method="GET", **headers):
            connection = HTTPConnection(url.hostname, url.port, timeout=30)
            connection.request(method, path, headers=headers)
            with connection.getresponse() as response:
                answer = response.status, response.read()
            connection.close()
            return answer

        assert ask("/")[0] == ask("/point", Origin=f"http://{url.netloc}")[0] == 200
        assert ask("/", Host="example.com")[0] == 403
        for origin in ("http://example.com", "null", "http://127.0.0.1:1"):
            assert ask("/solve", "POST", Origin=origin)[0] == 403
        for path in ("/policy.json", "/../run/result.json", "/solve", "//etc/passwd"):
            assert ask(path)[0] == 404
        for query in ("path=%7B", "path=[[0]]", "path=[0]&solved=[5]", "path=3", "solved=1"):
            assert "damaged" in json.loads(ask(f"/point?{query}")[1])["problem"]
        assert "hold'em" in json.loads(ask("/report")[1])["problem"]
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=30)[1]


def test_a_run_keeps_its_spot_or_tree_when_the_file_is_edited():
    TURN.save("spot.toml")
    for name in ("spot.toml", write("g.efg", HOSTILE)):
        result = en.solve(name, max_iterations=3, out=f"{name}.run")
        write(name, "something else")
        policy = policy_of_run(result.folder, None, {}, False)
        assert policy.cursor().values == pytest.approx(result.policy.cursor().values)
        assert policy.game.name == str(name)


def test_refusals(capfd):
    assert "has no policy" in refusal(capfd, "explore", "nowhere")
    en.solve([[1, 0], [0, 1]], out="array")
    assert "--game" in refusal(capfd, "explore", "array")
    en.solve(write("g.csv", "3,-1\n-2,1\n"), out="run")
    assert "port" in refusal(capfd, "explore", "run", "--port", 70000)
    write("g.csv", "3,-1\n-2,9\n")
    assert "g.csv" in refusal(capfd, "explore", "run")


def test_fractions_are_on_both_pages(visit):
    point = en.solve(KUHN, exact=True, out="run").policy.cursor()
    assert tiles(visit("run/dashboard.html", draws=False))["Exact values"][0] == "-1/18, 1/18"
    with explored(visit) as page:
        for step in ("Deal:1", "Deal:0", "Pass"):
            arrive(page, point)
            page.get_by_role("button", name=step, exact=True).first.click()
            point = point.play(step)
        arrive(page, point)
        expect(page.get_by_role("cell", name="2/3", exact=True)).to_be_visible()
