"""The report's player, driven in headless Chromium."""

import time

import pytest

from tests.teaching import AWKWARD, FORMULA, ran
from tests.web.browser import chromium
from xorsim.api import simulate
from xorsim.web.report.page import save_report


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium() as driver:
        yield driver, save_report(ran("awkward"), tmp_path_factory.mktemp("report") / "report.html")


class Page:
    def __init__(self, driver):
        self.driver = driver

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def one(self, selector):
        return self.all(selector)[0]

    def texts(self, selector):
        return [element.get_property("textContent") for element in self.all(selector)]

    def press(self, key, shift=False):
        from selenium.webdriver import ActionChains, Keys

        chain, key = ActionChains(self.driver), getattr(Keys, key, key)
        (
            chain.key_down(Keys.SHIFT).send_keys(key).key_up(Keys.SHIFT) if shift else chain.send_keys(key)
        ).perform()

    def wait(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        WebDriverWait(self.driver, 60, 0.05).until(lambda _: condition())

    @property
    def place(self):
        return int(self.one("#slider").get_property("value"))

    @property
    def round(self):
        return int(self.one("#when").text.split()[1].replace(",", ""))


@pytest.fixture
def page(browser):
    driver, file = browser
    driver.get(file.as_uri())
    driver.execute_script("document.getElementById('player').scrollIntoView({block: 'center'})")
    yield Page(driver)
    assert driver.get_log("browser") == []


def test_play_pause_step_and_slider(page):
    assert (page.place, page.round) == (0, 1901)
    for button, place in (("#back", 0), ("#next", 1), ("#next", 2), ("#back", 1)):
        page.one(button).click()
        assert page.place == place
    page.one("#play").click()
    assert page.one("#play").text == "Pause"
    page.wait(lambda: page.place > 1)
    page.one("#play").click()
    paused = page.place
    time.sleep(1)
    assert (page.place, page.one("#play").text) == (paused, "Play")
    page.one("#slider").click()
    assert page.round == pytest.approx(1950, abs=5)
    page.one("#stretch option").click()
    assert (page.place, page.round) == (0, 1)


def test_the_keyboard_alone_is_enough(page):
    for key, place in (("RIGHT", 1), ("RIGHT", 2), ("LEFT", 1)):
        page.press(key)
        assert page.place == place
    before = page.round
    page.press("RIGHT", shift=True)
    assert page.round == before + 1
    page.press("w")
    assert not page.one("#why").is_displayed()
    page.press("w")
    page.press("TAB")
    page.press("END")
    assert page.round == 2000
    page.press("LEFT")
    page.press("SPACE")
    page.wait(lambda: page.place == int(page.one("#slider").get_attribute("max")))
    assert page.one("#play").text == "Play"
    page.press("HOME")
    assert page.place == 0
    page.press("f")
    page.wait(lambda: page.driver.execute_script("return document.fullscreenElement?.id == 'player'"))
    page.press("PAGE_DOWN")
    assert page.place == 1


def test_why_agrees_with_a_simulation_stepped_by_hand(page):
    simulation = simulate(AWKWARD, load=0.9, engine="compiled", explain=True)
    simulation.advance(1900)
    kinds = set()
    for _ in range(4):
        uncoded = sum(n for q, n in simulation.queues().items() if (q.node, q.kind) == (FORMULA, "uncoded"))
        simulation.advance()
        for pick in simulation.picks():
            (move,) = pick.chosen.moves
            poison = move.kind in ("branching", "poison", "joint_poison")
            scores = [candidate.score for candidate in (pick.chosen, *pick.runners_up)]
            weights = [offer.weight for offer in pick.offers]
            for table, expected in (("#scenarios", scores), ("#offers", weights)):
                assert list(map(float, page.texts(f"{table} td:last-child"))) == pytest.approx(
                    expected, rel=1e-3
                )
            assert page.texts("#what")[0].startswith(move.link.sender)
            assert str(move.origins[0]) in page.texts("#offers .chosen")[0]
            assert page.one("#backwards").is_displayed() == bool(page.all(".arrow.poison .chevron")) == poison
            tip = page.texts("#stage title")[1].removeprefix(f"{FORMULA}: ")
            assert float(tip.split()[0]) == pytest.approx(uncoded, rel=1e-3)
            kinds.add(poison)
            page.press("RIGHT")
    assert kinds == {True, False}
    page.all("#scenarios tbody tr")[1].click()
    assert page.one("#what").text.startswith("Not chosen")


def test_names_stay_text_and_the_player_fits_a_projector(page):
    assert page.one("h1").text == AWKWARD.name
    assert page.one(".lead").text == AWKWARD.description
    assert page.driver.title.startswith(AWKWARD.name)
    assert page.texts("#stage .name") == list(AWKWARD.nodes)
    assert page.driver.execute_script("return window.acted") is None
    assert (len(page.all("script")), page.all("#x")) == (2, [])
    assert page.driver.execute_script("return [...document.images].every((image) => image.naturalWidth > 0)")
    assert page.one("#player").size["height"] <= 720
    assert page.driver.execute_script("return document.documentElement.scrollWidth <= innerWidth")
