from contextlib import contextmanager
from dataclasses import replace

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

import xorsim
from tests.web.browser import chromium
from tests.web.lab import running


class Page:
    def __init__(self, driver):
        self.driver, self.run = driver, driver.execute_script

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def text(self, selector):
        return self.run("return document.querySelector(arguments[0]).textContent", selector)

    def until(self, condition):
        return WebDriverWait(self.driver, 90, 0.05).until(lambda _: condition())

    def gain(self):
        self.until(lambda: self.run("return document.body.dataset.state") == "ready")
        return self.text("#gain")

    def pointer_at(self, x, y):
        actions = ActionChains(self.driver, duration=20)
        actions.w3c_actions.pointer_action.move_to_location(round(x), round(y))
        return actions

    def on(self, *names, view="lab.view"):
        """The pointer on a node, or halfway between two."""
        script = f"""const view = {view}, {{left, top}} = view.svg.getBoundingClientRect();
            const names = lab.sketch.nodes.map(node => node.name);
            return arguments[0].map(name => plus(view.points[names.indexOf(name)], [left, top]))"""
        return self.pointer_at(
            *(sum(axis) / len(names) for axis in zip(*self.run(script, names), strict=True))
        )

    def use(self, tool, *names):
        self.find(f"button[data-tool={tool}]").click()
        for name in names:
            self.on(name).click().perform()

    def round(self):
        return self.run("return lab.twins.round")


@pytest.fixture(scope="module")
def opened():
    with chromium() as driver:

        @contextmanager
        def open_lab(scenario):
            with running(scenario) as address:
                driver.get(address)
                try:
                    yield Page(driver)
                    assert driver.get_log("browser") == []
                finally:
                    driver.get("about:blank")
                    driver.get_log("browser")

        yield open_lab


def test_dragging_a_sink_away_lowers_the_gain_and_undo_restores_it(opened):
    with opened("star") as page:
        before = page.gain()
        page.on("d2").click_and_hold().move_by_offset(30, 10).move_by_offset(40, 25).perform()
        page.until(lambda: page.text("#gain") != before)  # while it is still held
        ActionChains(page.driver).release().perform()
        star, places = xorsim.load_scenario("star"), page.run("return lab.sketch.nodes.map(node => node.at)")
        gain = xorsim.find_optimum(replace(star, positions=places)).gain
        assert 1 <= float(page.gain()) == pytest.approx(gain, abs=0.005)
        assert gain < float(before) - 0.02
        page.find("#undo").click()
        assert page.gain() == before
        assert not page.find("#undo").is_enabled()
        page.find("#redo").click()
        assert float(page.gain()) == pytest.approx(gain, abs=0.005)


def test_a_late_answer_about_the_last_network_is_not_shown(opened):
    with opened("star") as page:
        page.gain()
        page.run(
            """const real = fetch;
            window.gains = [];
            window.fetch = async (...request) => {
                window.fetch = real;
                await new Promise((resolve) => (window.letGo = resolve));
                return real(...request);
            };
            const gain = byId("gain");
            new MutationObserver(() => gains.push(gain.textContent)).observe(gain, {childList: true});"""
        )
        for name in ("Two-way relay", "Butterfly"):
            Select(page.find("#gallery")).select_by_visible_text(name)
        page.run("letGo()")
        assert page.gain() == "2.00"
        assert not any("1.33" in gain for gain in page.run("return gains"))


def test_a_network_is_built_broken_and_saved(opened, tmp_path):
    with opened("two-way-relay") as page:
        page.gain()
        page.use("remove", "relay")
        page.gain()
        assert "has no path from 'alice' to 'bob'. Draw a link" in page.find("#problem").text
        page.use("node")
        page.pointer_at(500, 250).click().perform()
        page.use("link", "alice", "n1")
        page.on("n1").click_and_hold().perform()
        page.on("bob").release().perform()
        assert (page.gain(), page.find("#problem").is_displayed()) == ("1.33", False)
        page.find("#sessions li:last-child button").click()
        assert page.gain() == "1.00"
        page.use("session", "bob", "alice")
        assert page.gain() == "1.33"

        page.driver.execute_cdp_cmd(
            "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)}
        )
        for ending in ("yaml", "png"):
            Select(page.find("#save")).select_by_value(ending)
            page.until((tmp_path / f"two-way-relay.{ending}").exists)
        saved = xorsim.load_scenario(tmp_path / "two-way-relay.yaml")
        assert (saved.nodes, xorsim.find_optimum(saved).gain) == (
            ("alice", "bob", "n1"),
            pytest.approx(4 / 3),
        )
        assert (tmp_path / "two-way-relay.png").read_bytes().startswith(b"\x89PNG")


def test_the_settings_change_the_answer(opened):
    with opened("wheel") as page:
        assert page.gain() == "1.71"
        page.find("#width").send_keys(Keys.HOME)
        assert (page.gain(), page.text("#routing-rate")) == ("1.33", "0.5")
        Select(page.find("#gallery")).select_by_visible_text("Two-way relay")
        page.find("#loss").send_keys(*[Keys.RIGHT] * 10)
        page.gain()
        assert page.text("#routing-rate") == "0.25"
        page.find("#loss").send_keys(Keys.HOME)
        page.gain()
        Select(page.find("#medium")).select_by_value("shannon")
        page.gain()
        assert page.text("#routing-rate") == "3.33"  # half of log2(1 + 100)
        page.find("#power").send_keys(Keys.HOME)
        page.gain()
        assert "raise the power" in page.find("#problem").text


def test_the_runs_step_play_go_on_through_a_cut_and_reset(opened):
    with opened("two-way-relay") as page:
        page.gain()
        page.find("[data-tab=run]").click()
        page.find("#step").click()
        page.until(lambda: page.text("#round") == "Round 1")
        page.find("#play").click()
        page.until(lambda: page.round() > 200)
        _, routing, coded = page.run("return lab.twins.samples.at(-1)")
        assert routing > 3 * coded
        page.on("relay", "bob", view="lab.twins.views.coded").click().perform()
        (cut,) = page.run("return lab.twins.marks")
        assert cut["at"] > 200
        page.until(lambda: page.round() > cut["at"] + 60)
        assert page.run("return lab.twins.recent.at(-1).coded.delivered") == 0
        assert "relay\N{EN DASH}bob cut" in page.text("#backlog")
        page.find("#play").click()
        page.find("#reset").click()
        assert page.text("#round") == "Round 0"


def test_the_packets_follow_the_network(opened):
    with opened("two-way-relay") as page:
        page.find("[data-tab=packets]").click()
        page.until(lambda: page.find("#exchange").is_displayed())
        assert "alice" in page.text("#exchange")
        Select(page.find("#gallery")).select_by_visible_text("Star")
        page.until(lambda: page.find("#exchange").is_displayed() and "hub" in page.text("#exchange"))
        assert "alice" not in page.text("#exchange")


def test_names_stay_text(opened):
    names = ["</script><img src=x>", "__proto__", "7"]
    links = [xorsim.Link(a, b, 1) for a in names for b in names if a != b]
    session = xorsim.Session("<b>{{ 1 }}", names[0], names[2])
    scenario = xorsim.Scenario(
        name=names[0], description=names[0], nodes=names, links=links, sessions=[session]
    )
    with opened(scenario) as page:
        assert page.gain() == "1.00"
        assert page.text("h1") == names[0]
        assert session.name in page.text("#sessions")
        assert "__proto__" in page.text("#code-network")
        assert page.run("return document.images.length") == 0
