"""The exchange on a page with a strict content security policy, in a headless browser."""

import base64
import hashlib

import pytest

from tests.teaching import SCRIPT, best
from tests.web.browser import Page
from xorsim.web.exchange import exchange_data
from xorsim.web.shared.pages import linked, style_sheet

RELAY = "two-way-relay"


def allowed(text):
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    style = style_sheet() + "main { width: 700px; height: 400px; }"
    script = linked("shared/exchange.js")
    script += 'window.exchange = new modules["shared/exchange.js"].Exchange(document.querySelector("main"));'
    policy = f"default-src 'none'; style-src {allowed(style)}; script-src {allowed(script)}"
    file = tmp_path_factory.mktemp("exchange") / "page.html"
    file.write_text(
        f'<!doctype html><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{policy}">'
        f"<style>{style}</style><main></main><script>{script}</script>",
        encoding="utf-8",
    )
    return file.as_uri()


class ExchangePage(Page):
    def show(self, name, **changes):
        """Show a scenario's exchange, with these changes to every step."""
        data = exchange_data(best(name))
        self.run("exchange.show(arguments[0])", data | {"steps": [step | changes for step in data["steps"]]})
        return data

    def click(self, button):
        self.driver.find_element("css selector", f".exchange-{button}").click()

    def reduce_motion(self):
        self.run("window.matchMedia = () => ({ matches: true })")

    def places(self):
        tokens = "[...document.querySelectorAll('svg.coding .exchange-token')]"
        return self.run(f"return {tokens}.map(token => token.getAttribute('transform'))")


@pytest.fixture
def page(driver, address):
    page = ExchangePage(driver, address)
    yield page
    assert page.errors == []


def test_with_reduced_motion_each_step_shows_its_outcome_at_once(page):
    page.reduce_motion()
    for step in page.show(RELAY, movingSeconds=1000)["steps"]:
        panels = step["panels"]
        assert page.texts(".exchange-count") == [str(panel["count"]) for panel in panels]
        assert page.texts("svg .exchange-token") == [t["text"] for panel in panels for t in panel["resting"]]
        assert "".join(page.texts("p")) == step["sentence"] + "".join(panel["sentence"] for panel in panels)
        page.click("step")
    assert page.texts(".exchange-count") == ["4", "3"]
    page.click("restart")
    assert page.texts(".exchange-count") == ["0", "0"]


def test_tokens_move_and_new_data_stops_them(page):
    page.show(RELAY, movingSeconds=1000)
    page.click("step")
    start = page.places()
    page.wait(lambda: page.places() != start)
    page.click("play")
    assert page.texts(".exchange-play") == ["Pause"]
    page.show("star")
    assert page.texts(".exchange-play, .exchange-progress") == ["Play", "0 / 7"]
    assert page.run("return exchange.frame") == 0 and "hub" in page.texts(".name")


def test_play_runs_to_the_end_and_pause_holds(page):
    page.show(RELAY, movingSeconds=0.01, restingSeconds=0.01)
    page.wait(lambda: not page.run("return exchange.frame"))
    page.run("exchange.play(); exchange.pause()")
    page.wait(lambda: not page.run("return exchange.frame"))
    assert page.texts(".exchange-play, .exchange-progress") == ["Play", "1 / 7"]
    page.click("play")
    page.wait(lambda: page.texts(".exchange-play, .exchange-progress") == ["Play", "7 / 7"])
    assert page.texts(".exchange-count.done") == ["4", "3"]


def test_names_stay_text_and_the_markup_has_no_ids_or_styles(page):
    page.show("awkward")
    assert SCRIPT in page.texts("p")[0] and "_b<!--" in page.texts(".exchange-key")[0]
    assert page.texts("main [id], main [style], main script") == []


@pytest.mark.parametrize("name", ["butterfly", "reverse-carpooling"])
def test_every_step_fits_a_small_container(page, name):
    page.reduce_motion()
    for _ in page.show(name)["steps"]:
        assert page.run(
            "const box = document.querySelector('main').getBoundingClientRect();"
            "return [...document.querySelectorAll('main :is(p, button, .exchange-token)')].every((part) => {"
            "  const { left, right, top, bottom } = part.getBoundingClientRect();"
            "  const whole = part.tagName !== 'P' || part.scrollHeight <= part.clientHeight;"
            "  return whole && left >= box.left && right <= box.right"
            "    && top >= box.top && bottom <= box.bottom;"
            "})"
        ), page.texts("p")
        page.run("exchange.step(1)")
