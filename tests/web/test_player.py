"""The report's player, opened as a file in a headless browser."""

import re
import time
from dataclasses import replace
from pathlib import Path

import pytest

from tests.teaching import AWKWARD, FORMULA, ran, scenario
from tests.web.browser import Page
from xorsim.api import run, simulate
from xorsim.files.run_folder import load_run
from xorsim.files.starter import new_scenario
from xorsim.network.parts import Failure
from xorsim.simulation.replay import counterpart
from xorsim.web.report.page import save_report


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return save_report(ran("awkward"), tmp_path_factory.mktemp("report") / "report.html")


class Player(Page):
    def __init__(self, driver, file):
        super().__init__(driver, file.as_uri())
        self.wait(lambda: self.all("#stage .place"))

    def click_timeline(self, done, rounds=2000, drag_to=None):
        axis = self.one("#timeline .grid").rect

        def place(time):
            return round(axis["x"] + axis["width"] * time / rounds), round(axis["y"]) - 20

        chain = self.pointer_at(*place(done)).click_and_hold()
        if drag_to is not None:
            chain.w3c_actions.pointer_action.move_to_location(*place(drag_to))
        chain.release().perform()

    def jump(self, text):
        self.all("#jumps button")[self.texts("#jumps button").index(text)].click()

    def bars(self, node):
        return self.texts(f"#stage .bars[data-node='{node}'] .figure")

    @property
    def when(self):
        return self.one("#when").text

    @property
    def done(self):
        return int(self.one("#timeline").get_attribute("aria-valuenow"))

    @property
    def is_full_screen(self):
        return self.driver.execute_script("return document.fullscreenElement?.id == 'player'")


@pytest.fixture
def page(driver, report):
    page = Player(driver, report)
    yield page
    assert page.errors == []


@pytest.mark.slow
def test_play_pause_and_step(page):
    assert page.done == 1000
    opening = page.when
    page.one("#next").click()
    assert page.when != opening
    page.one("#back").click()
    assert page.when == opening
    page.one("#play").click()
    assert page.one("#play").text == "Pause"
    page.wait(lambda: page.when != opening)
    page.one("#play").click()
    paused = page.when
    time.sleep(1.5)
    assert (page.when, page.one("#play").text) == (paused, "Play")


def test_the_timeline_shows_any_place_and_the_page_says_what_it_skips(page):
    page.click_timeline(100, drag_to=1500)
    assert page.done == pytest.approx(1500, abs=12)
    assert (page.one("#remark").text, page.all("#stage .move")) == ("queues only", [])
    trace = ran("awkward").trace
    assert float(page.bars(1)[0]) == pytest.approx(trace.by_node[trace.nearest(page.done), 1, 0], rel=0.05)
    dragged = page.done
    page.one("#next").click()
    first = page.done
    assert first >= dragged and page.all("#stage .move")
    page.click_timeline(0)
    assert page.done < 3 and page.when.startswith("Round")
    page.click_timeline(first)
    assert page.done == pytest.approx(first, abs=2) and page.when.startswith("Round")
    while not page.one("#remark").text:
        before = page.done
        page.press("RIGHT")
    assert page.one("#remark").text == f"skipped rounds {before + 2:,}\N{EN DASH}{page.done:,}"


def test_the_whole_run_plays_as_queues_alone(page):
    page.click_timeline(100, drag_to=1900)
    page.one("#speed [value=sweep]").click()
    page.one("#play").click()
    page.wait(lambda: page.one("#play").text == "Play")
    assert page.when == "After round 2,000"


def test_the_jumps_show_the_move_that_they_name(page):
    for text, words in (("first XOR", "XORs"), ("first decoding", "decodes"), ("first XOR sent", "⊕")):
        page.jump(text)
        assert page.one("#remark").text == text
        assert words in page.one("#what").text and words in page.one(".card[open] summary").text
    assert "poison price" in page.texts("#stage .caption")
    assert page.one(".card[open] .backwards").is_displayed()
    page.jump("start")
    assert page.done == 0


def test_the_keyboard_alone_is_enough(page):
    opening = page.when
    page.press("RIGHT")
    assert page.when != opening
    page.press("LEFT")
    assert page.when == opening
    page.press("RIGHT", holding="SHIFT")
    assert page.done == 1001
    page.press("b")
    assert page.one("#key-hidden").is_displayed() and not page.all("#stage .origin")
    page.press(".")
    assert page.done == pytest.approx(1050, abs=12)
    page.press("w")
    assert not page.one("#why").is_displayed()
    page.press("w")
    while page.driver.switch_to.active_element.get_attribute("class") != "place":
        page.press("TAB")
    page.press("ENTER")
    assert page.one("#node-title").text == f"Queues at {AWKWARD.nodes[0]}"
    page.press("END")
    last = page.when
    assert page.done == 1999
    page.press("LEFT")
    page.press("SPACE")
    page.wait(lambda: page.when == last)
    assert page.one("#play").text == "Play"
    page.press("HOME")
    assert page.done == 0
    page.press("f")
    page.wait(lambda: page.is_full_screen)
    page.press("PAGE_DOWN")
    assert page.done == 1


def test_space_plays_after_a_click_on_a_button(page):
    page.one("#full").click()
    page.wait(lambda: page.is_full_screen)
    page.press("SPACE")
    assert page.one("#play").text == "Pause"
    page.one("#next").click()
    page.press("SPACE")
    assert page.one("#play").text == "Pause" and page.is_full_screen


def test_why_and_the_bars_agree_with_a_simulation_stepped_by_hand(page):
    simulation = simulate(AWKWARD, load=0.9, engine="compiled", explain=True)
    simulation.advance(1000)
    kinds = set()
    for _ in range(4):
        simulation.advance()
        if "inside" in page.when:
            page.press("RIGHT")
        for pick in simulation.picks():
            (move,) = pick.chosen.moves
            (drop,) = move.drops
            sides = (*drop.origins, *drop.destinations)
            poison = move.kind in ("branching", "poison", "joint_poison")
            for selector, expected in (
                ("#scenarios .score", [other.score for other in (pick.chosen, *pick.runners_up)]),
                ("#made td:last-child", [side.price for side in sides]),
                (
                    "#stage .figure",
                    [s.price for n in {s.queue.node: 0 for s in sides} for s in sides if s.queue.node == n],
                ),
            ):
                assert list(map(float, page.texts(selector))) == pytest.approx(expected, rel=6e-3)
            lengths = [float(cell.text.split()[0]) for cell in page.all("#made td:nth-child(2)")]
            assert lengths == pytest.approx([side.length for side in sides], rel=1e-3)
            assert float(page.texts("#made .equation")[0].split("=")[1]) == pytest.approx(
                move.weight, rel=6e-3
            )
            assert list(
                map(float, page.texts("#scenarios .chosen .term td:not(:first-child)"))
            ) == pytest.approx([move.weight, move.link.capacity, pick.chosen.score], rel=6e-3)
            emptied, filled = (
                sum(float(bar.get_attribute("height")) for bar in page.all(f"#stage .{side}"))
                for side in ("origin", "destination")
            )
            assert emptied > filled
            assert page.texts("#what")[0].startswith(move.link.sender)
            assert bool(page.all("#made .backwards")) == bool(page.all(".arrow.poison .chevron")) == poison
            kinds.add(poison)
            page.press("RIGHT")
    assert kinds == {True, False}


def test_a_move_that_was_not_chosen_can_be_drawn(page):
    made = page.one("#what").text
    page.one("#offers summary").click()
    assert page.one("#what").text.startswith("Not chosen") and page.all("#offers .card[open] td")
    page.one("#made summary").click()
    assert page.one("#what").text == made
    page.all("#scenarios .total th")[1].click()
    assert page.one("#what").text.startswith("Not chosen")


def test_a_click_on_a_node_lists_its_queues(page):
    simulation = simulate(AWKWARD, load=0.9, engine="compiled")
    simulation.advance(1000)
    assert [bool(node.find_elements("css selector", ".source")) for node in page.all(".place")] == [1, 0, 1]
    assert len(page.all("#stage .sink")) == 2
    for node, name in enumerate(AWKWARD.nodes):
        page.all(".place .core")[node].click()
        lengths = sorted(
            (n for q, n in simulation.queues().items() if q.node == name and n > 1e-6), reverse=True
        )
        assert list(map(float, page.texts("#node-queues td:last-child"))) == pytest.approx(lengths, rel=1e-3)
        assert page.text("#timeline .after").startswith("Queues at") and len(page.all("#timeline .line")) == 3
        assert page.one("#at-sink").is_displayed() == (name != FORMULA)
    assert page.all("#x") == []
    page.one("#close").click()
    assert not page.one("#node").is_displayed()


@pytest.mark.slow
def test_a_link_is_marked_while_it_is_down(driver, tmp_path):
    relay = replace(scenario("two-way-relay"), failures=[Failure("relay", "bob", 30, 50)])
    page = Player(driver, save_report(run(relay, rounds=80), tmp_path / "report.html"))
    link = "link relay → bob"
    page.wait(lambda: f"{link} fails" in page.one("#timeline").text)
    assert f"{link} returns" in page.one("#timeline").text
    page.jump(f"{link} fails")
    assert (page.done, page.texts("#stage .cut")) == (30, ["✗ down"])
    page.jump(f"{link} returns")
    assert (page.done, page.texts("#stage .cut")) == (50, [])


@pytest.mark.slow
def test_a_folder_of_the_first_format_still_plays(driver, tmp_path):
    saved = load_run(Path(__file__).parents[1] / "formats" / "1" / "run")
    page = Player(driver, save_report(saved, tmp_path / "report.html"))
    page.jump("start")
    page.press("END")
    assert page.done == saved.rounds - 1 and page.all(".equation")
    assert page.errors == []


def test_names_stay_text_and_the_player_is_on_the_first_screen(page):
    assert page.one("h1").text == AWKWARD.name
    assert page.one(".lead").text == AWKWARD.description
    assert page.driver.title.startswith(AWKWARD.name)
    assert page.texts("#stage .name") == list(AWKWARD.nodes)
    assert page.driver.execute_script("return window.acted") is None
    assert (len(page.all("script")), page.all("#x")) == (3, [])
    assert page.driver.execute_script("return [...document.images].every((image) => image.naturalWidth > 0)")
    for part in ("#primer", "#stage", "#timeline", "#play"):
        box = page.one(part).rect
        assert 0 <= box["y"] < box["y"] + box["height"] <= 720
    assert page.one("#stage").size["height"] > 300
    assert page.driver.execute_script("return document.documentElement.scrollWidth <= innerWidth")


def test_the_button_for_the_reasons_says_what_it_will_do(page):
    assert (page.text("#explain"), page.one("#why").is_displayed()) == ("Hide why", True)
    page.click("#explain")
    assert (page.text("#explain"), page.one("#why").is_displayed()) == ("Show why", False)


def test_each_run_has_its_figures_under_its_own_heading(page):
    result = ran("awkward")
    for outcome, run_ in zip(page.texts(".outcome"), (result, counterpart(result)), strict=True):
        assert ("With coding" in outcome) == run_.settings.coding
        assert dict(run_.findings())["Backlog"] in outcome
        assert all(note.replace("`", "") in outcome for note in run_.notes)
    assert not re.search("`|<code>", "".join(page.texts(".outcome, .notes, figcaption")))


@pytest.mark.parametrize("width", [375, 768, 1920])
def test_the_page_fits_its_window(page, width):
    page.resize(width, 1000)
    assert page.run("return document.documentElement.scrollWidth <= innerWidth")
    assert page.overprinted("#stage") == []
    assert all(heading.size["height"] < 130 for heading in page.all("h2"))


@pytest.mark.slow
def test_on_twenty_nodes_no_price_lies_on_a_name(driver, tmp_path):
    result = run(new_scenario("random", size=20, sessions=6, medium="protocol"), rounds=400)
    page = Player(driver, save_report(result, tmp_path / "report.html"))
    for _ in range(20):
        assert page.all("#stage .prices") and page.overprinted("#stage") == []
        assert len(page.all("#stage .labels > g:not(.covered) > .name")) >= 18
        page.press("RIGHT")
