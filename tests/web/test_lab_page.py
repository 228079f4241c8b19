"""The lab, as a student would use it in a browser."""

from contextlib import contextmanager
from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.pointer_input import PointerInput

import xorsim
from tests.networks import CASES
from tests.web.browser import Page
from tests.web.lab import running

# Requests that match `held` wait until `letGo` is called, as they would at a slow server.
HOLD = """const [real, held] = [fetch, new RegExp(arguments[0])];
const gate = new Promise((resolve) => (window.letGo = resolve));
window.fetch = async (address, options) => {
  const given_up = new Promise((resolve) => options.signal?.addEventListener("abort", resolve));
  if (held.test(address)) await Promise.race([gate, given_up]);
  return real(address, options);
};"""


class Lab(Page):
    def gain(self):
        self.wait(lambda: self.run("return document.body.dataset.state") == "ready")
        return self.text("#gain")

    def place_of(self, *names, stage="#code-network"):
        """The middle of a node, or the point halfway between two."""
        self.settle()
        points = [self.middle_of(f"{stage} .place[aria-label='{name}'] .core") for name in names]
        return [sum(axis) / len(names) for axis in zip(*points, strict=True)]

    def on(self, *names, **where):
        return self.pointer_at(*self.place_of(*names, **where))

    def use(self, tool, *names):
        self.click(f"#tool-{tool}")
        for name in names:
            self.on(name).click().perform()

    def field(self, name, form="#inspector"):
        return self.one(f"{form} [name='{name}']")

    def fill(self, name, text, form="#inspector", then=Keys.ENTER):
        self.field(name, form).click()
        self.press("a", holding="CONTROL")
        self.press(f"{text}{then}")

    def example(self, name):
        self.click("#open")
        self.all("#gallery button")[self.texts("#gallery button").index(name)].click()

    def save(self, what="yaml"):
        """The file that Save downloads."""
        for old in self.driver.downloads.iterdir():
            old.unlink()
        self.click("#save")
        self.click(f"#save-{what}")

        def whole():
            files = list(self.driver.downloads.iterdir())
            is_done = len(files) == 1 and files[0].suffix in (f".{what}", ".json")
            return is_done and files[0].stat().st_size and files[0]

        return self.wait(whole)

    def saved(self):
        return xorsim.load_scenario(self.save())

    def upload(self, file):
        self.one("#file").send_keys(str(file))
        self.wait(lambda: not self.one("#file").get_attribute("value"))

    @property
    def nodes(self):
        self.settle()
        return [node.get_attribute("aria-label") for node in self.all("#code-network .place")]

    @property
    def round(self):
        return int(self.text("#round").removeprefix("Round ").replace(",", ""))

    def play_past(self, number):
        self.click("#play")
        self.wait(lambda: self.round > number)
        self.click("#play")
        self.wait(lambda: self.one("#choice").is_displayed())

    def touch(self, *paths):
        """Draw each path with a finger of its own."""
        actions = ActionBuilder(self.driver, mouse=PointerInput("touch", "finger0"))
        fingers = [actions.pointer_inputs[0]]
        fingers += [actions.add_pointer_input("touch", f"finger{i}") for i in range(1, len(paths))]
        for finger, path in zip(fingers, paths, strict=True):
            for i, (x, y) in enumerate(path):
                finger.create_pointer_move(duration=30, x=round(x), y=round(y))
                if not i:
                    finger.create_pointer_down(button=0)
            finger.create_pointer_up(button=0)
        actions.perform()


@pytest.fixture
def opened(driver, monkeypatch):
    # What a page shows must not depend on how busy the machine is.
    monkeypatch.setattr("xorsim.web.lab.best_code.SEARCH_SECONDS", 60.0)

    @contextmanager
    def open_lab(scenario, **server):
        with running(scenario, **server) as address:
            page = Lab(driver, address)
            try:
                page.gain()
                yield page
                assert page.errors == []
            finally:
                driver.get("about:blank")

    return open_lab


def test_dragging_a_sink_away_lowers_the_gain_and_undo_restores_it(opened):
    with opened("star") as page:
        before = page.gain()
        page.on("d2").click_and_hold().move_by_offset(30, 10).move_by_offset(40, 25).perform()
        page.wait(lambda: page.text("#gain") != before)  # while it is still held
        ActionChains(page.driver).release().perform()
        gain = xorsim.find_optimum(page.saved()).gain
        assert 1 <= float(page.gain()) == pytest.approx(gain, abs=0.005)
        assert gain < float(before) - 0.02
        page.click("#undo")
        assert (page.gain(), page.one("#undo").is_enabled()) == (before, False)
        page.click("#redo")
        assert float(page.gain()) == pytest.approx(gain, abs=0.005)


def test_a_network_is_built_from_nothing_and_saved(opened):
    with opened("star") as page:
        page.click("#new")
        for x in (200, 450, 700):
            page.pointer_at(x, 400).click().perform()
        page.fill("name", "bob")
        page.use("session", "n1", "bob")
        page.fill("rate", 0.25)
        page.choose("#inspector [name=traffic]", "bursts")
        page.fill("on", 5)
        page.gain()
        assert "has no path from 'n1' to 'bob'. Draw a link" in page.text("#problem")
        page.use("link", "n1", "n2")
        page.on("n2").click_and_hold().perform()
        page.on("bob").release().perform()
        page.use("session", "bob", "n1")
        assert (page.gain(), page.text("#problem")) == ("1.33", "")
        page.use("move")
        page.on("n2", "bob").click().perform()
        page.fill("capacity 2", 3)
        page.fill("delivery 3", 0.5)
        page.one("#title").send_keys(Keys.END, " relay")
        saved = page.saved()
        assert (saved.name, saved.nodes) == ("Untitled relay", ("n1", "n2", "bob"))
        assert saved.links[2:] == (xorsim.Link("n2", "bob", 3), xorsim.Link("bob", "n2", 1, 0.5))
        assert saved.sessions[0] == xorsim.Session(
            "f1", "n1", "bob", 0.25, xorsim.Traffic(model="bursts", on_rounds=5)
        )
        assert page.save("png").read_bytes().startswith(b"\x89PNG")


def test_a_network_is_built_by_keyboard_alone(opened):
    with opened("star") as page:
        page.one("#new").send_keys(Keys.ENTER)
        page.press("n", "n", "n")
        start = page.place_of("n3")
        page.press("RIGHT", "RIGHT", "RIGHT")
        assert page.place_of("n3")[0] == pytest.approx(start[0] + 30, abs=2)
        page.press("z", holding="CONTROL")
        assert page.place_of("n3") == pytest.approx(start, abs=1)  # three presses are one step
        page.press("l", "ENTER")
        page.press("TAB", holding="SHIFT")
        page.press("ENTER", "ENTER")
        page.press("TAB", holding="SHIFT")
        page.press("ENTER", "s", "ENTER", "TAB", "TAB", "ENTER", "ENTER")
        page.press("TAB", "TAB", holding="SHIFT")
        page.press("ENTER")
        assert page.gain() == "1.33"
        page.press("m", "TAB", "TAB", "TAB", "DELETE")  # past the nodes, to the first link
        page.gain()
        assert "has no path" in page.text("#problem") and len(page.all("#code-network .pair")) == 1


def test_fingers_select_drag_pan_and_zoom(opened):
    with opened("two-way-relay") as page:
        (x, y), span = page.place_of("relay"), page.place_of("bob")[0] - page.place_of("alice")[0]
        page.touch([(x, y)])
        assert page.field("name").get_attribute("value") == "relay"
        page.touch([(x, y), (x, y + 30), (x, y + 60)])
        assert page.place_of("relay") == pytest.approx([x, y + 60], abs=3)
        page.touch([(x, y - 100), (x + 20, y - 100), (x + 40, y - 100)])
        assert page.place_of("relay") == pytest.approx([x + 40, y + 60], abs=3)
        page.touch(*([(x + side * reach, y - 100) for reach in (100, 75, 50)] for side in (-1, 1)))
        assert page.place_of("bob")[0] - page.place_of("alice")[0] == pytest.approx(span / 2, rel=0.05)


def test_work_survives_a_reload_and_a_restart(opened, tmp_path):
    with opened("star", drafts=tmp_path) as page:
        page.use("remove", "hub")
        page.load(page.driver.current_url)
        assert page.nodes == ["s1", "s2", "d1", "d2"] and page.one("#undo").is_enabled()
        page.wait(lambda: any("unedited" not in file.name for file in tmp_path.glob("*.json")))
    with opened("star", drafts=tmp_path) as page:
        assert page.nodes == ["s1", "s2", "d1", "d2"] and "your work" in page.text("#problem")
        page.click("#undo")
        assert "hub" in page.nodes
    with opened("butterfly", drafts=tmp_path) as page:
        assert page.gain() == "2.00"
        page.click("#open")
        page.wait(lambda: page.all("#drafts button"))[0].click()
        assert page.nodes == ["s1", "s2", "d1", "d2"]


def test_unfinished_work_is_saved_and_reopened_with_or_without_a_server(driver, opened, tmp_path):
    with running("two-way-relay") as address:
        page = Lab(driver, address)
        page.use("remove")
        page.on("relay", "bob").click().perform()
        page.save().rename(tmp_path / "before.yaml")
    page.use("move", "bob")
    page.fill("name", "7")
    page.wait(lambda: "server is not running" in page.text("#problem"))
    page.save().rename(tmp_path / "after.json")
    page.click("#tab-run")
    page.click("#reset")
    assert "server is not running" in page.text("#problem")

    # The same port is the same site to the browser, so the edit that no server saw comes back too.
    page.run("addEventListener('beforeunload', (event) => event.stopImmediatePropagation(), true)")
    driver.get("about:blank")
    with opened("two-way-relay", port=urlsplit(address).port) as page:
        assert page.nodes == ["alice", "relay", "7"]
        for name, last in (("before.yaml", "bob"), ("after.json", "7")):
            page.upload(tmp_path / name)
            page.gain()
            assert (page.nodes, len(page.all("#code-network .pair"))) == (["alice", "relay", last], 1)
            assert "has no path" in page.text("#problem")


def test_a_bad_file_leaves_the_work_alone(opened, tmp_path):
    (tmp_path / "bad.yaml").write_text("nodes: [a, b]\nlink: []\n")
    with opened("star") as page:
        page.upload(tmp_path / "bad.yaml")
        assert "bad.yaml, line 2" in page.text("#problem") and page.gain() == "1.33"


@pytest.mark.sampled(3)
@pytest.mark.parametrize(
    "name", ["butterfly", "star", "detour", CASES / "two-way-relay-explicit.yaml"], ids=str
)
def test_every_setting_can_be_changed_back(opened, name):
    scenario = xorsim.load_scenario(name)
    scenario = replace(scenario, defaults=scenario.defaults.updated(codes="paper", radius=3))
    with opened(scenario) as page:
        before, media = page.saved(), page.texts("#medium option:not([hidden])")
        for medium in (*media, *media[::-1], page.text("#medium option:checked")):
            page.choose("#medium", medium)
            assert float(page.gain().lstrip("≈≥")) >= 1
        for slider in ("#loss", "#width"):
            for key in (Keys.RIGHT, Keys.LEFT):
                page.one(slider).send_keys(key, key)
                assert float(page.gain().lstrip("≈≥")) >= 1
        assert page.saved() == before


def test_a_wider_xor_never_lowers_the_gain_and_the_command_line_agrees(opened):
    with opened("butterfly") as page:
        page.one("#width").send_keys(Keys.RIGHT)
        settings = (saved := page.saved()).defaults
        assert (page.gain(), settings.width) == ("2.00", 3)
        assert xorsim.find_optimum(saved, codes=settings.codes, width=3).gain == pytest.approx(2)
        page.example("Wheel")
        assert page.gain() == "1.71"
        page.one("#width").send_keys(Keys.HOME)
        assert (page.gain(), len(page.all(".place.codes"))) == ("1.33", 1)


def test_lossy_radios_reopen_as_they_were(opened):
    with opened("star") as page:
        page.one("#loss").send_keys(*[Keys.RIGHT] * 4)
        gain, file = page.gain(), page.save()
        assert float(page.text("#routing-rate")) == pytest.approx(0.8 * 3.32, abs=0.01)
        page.example("Lossy base station")
        assert page.text("#loss-value") == "50%"
        page.upload(file)
        assert (page.gain(), page.text("#loss-value")) == (gain, "20%")
        page.one("#tool-node").send_keys(Keys.ENTER)
        page.wait(lambda: page.all("#code-network .pair[aria-label*=n1]"))


def test_typing_is_not_lost_and_a_bad_rate_gets_a_reason(opened):
    with opened("wheel") as page:
        page.fill("rate 0", 2, "#sessions", then="")
        page.fill("rate 1", 3, "#sessions")
        assert page.driver.switch_to.active_element == page.field("rate 1", "#sessions")
        page.fill("rate 2", 0, "#sessions")
        assert "A rate must be above 0" in page.text("#sessions")
        ActionChains(page.driver).double_click(page.field("remove 3", "#sessions")).perform()
        assert [session.rate for session in page.saved().sessions] == [2, 3, 1, 1, 1]


def test_a_slow_server_loses_no_links_and_shows_no_late_answer(opened):
    with opened("star") as page:
        page.run(HOLD, "solve|links")
        page.use("remove", "s1")
        page.choose("#medium", "One sender at a time")
        assert page.text("#proviso") == "searching…"
        page.run("letGo()")
        page.gain()
        assert {link.sender for link in page.saved().links} == {"s2", "hub", "d1", "d2"}

        page.run(HOLD, "solve|exchange")
        page.run(
            """const gain = document.getElementById("gain");
            window.gains = [];
            new MutationObserver(() => gains.push(gain.textContent)).observe(gain, {childList: true});"""
        )
        page.example("Two-way relay")
        page.example("Butterfly")
        assert len(page.all("#code-network .pair")) == 7  # the network is drawn while the search goes on
        page.click("#tab-packets")
        assert page.one("#no-packets").is_displayed()
        page.run("letGo()")
        assert page.gain() == "2.00" and "1.33" not in page.run("return gains")


def test_a_hurried_search_that_gets_nowhere_leaves_the_last_good_answer(opened):
    with opened("star") as page:
        page.run(
            """const real = fetch;
            window.hurried = 0;
            window.fetch = async (address, options) => {
              const response = await real(address, options);
              if (!options.body.includes('"hurried":true')) return response;
              setTimeout(() => (window.hurried += 1), 50);
              return Response.json({ ...(await response.json()), gainInWords: "≥ 1.00", isClose: false });
            };"""
        )
        page.on("d2").click_and_hold().move_by_offset(30, 10).perform()
        page.wait(lambda: page.run("return window.hurried"))
        assert (page.text("#gain"), page.text("#proviso")) == ("1.33", "before the change; searching…")
        ActionChains(page.driver).release().perform()
        assert page.gain() and page.text("#proviso").startswith("exact")


@pytest.mark.slow
def test_a_stalled_server_is_named_until_it_answers_again(opened):
    with opened("two-way-relay") as page:
        page.run(HOLD, ".")
        page.click("#tab-run")
        page.click("#play")
        page.wait(lambda: "stopped answering" in page.text("#problem"))
        page.click("#reset")
        assert "stopped answering" in page.text("#problem")
        assert page.save().suffix == ".json"
        page.run("letGo()")
        page.wait(lambda: page.round > 0)
        assert page.text("#problem") == ""


def test_the_live_view_shows_the_queues_and_the_choice_of_a_simulation_stepped_by_hand(opened):
    with opened("star") as page:
        page.click("#tab-run")
        page.play_past(100)
        before = page.round
        page.press("PAGE_DOWN")
        page.wait(lambda: page.text("#choices").startswith(f"Round {before + 1},"))
        simulation = xorsim.simulate("star", policy="linear", explain=True)
        simulation.advance(before + 1)
        (move,), queues = (chosen := simulation.picks()[0].chosen).moves, simulation.queues()
        terms = page.texts("#scenarios .chosen .term td:not(:first-child)")
        assert list(map(float, terms)) == pytest.approx(
            [move.weight, move.link.capacity, chosen.score], rel=6e-3
        )
        assert len(page.all("#scenarios tbody")) > 1

        heights, lengths = [], []
        for n, node in enumerate(simulation.scenario.nodes):
            assert page.texts(f"#coded-network .bars[data-node='{n}'] .letter") == ["U", "P", "R"]
            bars = page.all(f"#coded-network .bars[data-node='{n}'] .bar")
            heights += [float(bar.get_attribute("height")) for bar in bars]
            for kinds in (("source", "uncoded"), ("poison", "joint_poison"), ("remedy",)):
                lengths.append(sum(x for q, x in queues.items() if q.node == node and q.kind in kinds))
        assert [h / max(heights) for h in heights] == pytest.approx([x / max(lengths) for x in lengths])
        assert max(heights) > 10  # pixels, though the other run holds far more

        page.on("hub", stage="#coded-network").click().perform()
        own = sorted((x for q, x in queues.items() if q.node == "hub" and x > 1e-6), reverse=True)
        assert list(map(float, page.texts("#node-queues td:last-child"))) == pytest.approx(own, rel=1e-3)
        assert "Queues at hub" in page.text("#coded-plot")
        page.click("#close")
        page.choose("#plotted", "Plot: by kind")
        assert (len(page.all("#coded-plot .line")), len(page.all("#routing-plot .line"))) == (3, 1)


def test_a_link_is_cut_only_when_asked_and_the_runs_go_on(opened):
    with opened("two-way-relay") as page:
        page.click("#tab-run")
        page.play_past(40)
        before = page.round
        page.on("relay", "bob", stage="#coded-network").click().perform()
        assert (page.text("#cut"), page.all(".stage .cut")) == ("Cut", [])
        page.click("#cut")
        page.on("alice", "relay", stage="#routing-network").click().perform()
        page.press("c")
        page.click("#step")
        page.wait(lambda: page.text("#coded-state").startswith(f"Round {before + 1}:"))
        assert " 0 delivered" in page.text("#coded-state") and len(page.all("#coded-network .cut")) == 2
        assert "relay\N{EN DASH}bob cut" in page.text(
            "#coded-plot"
        ) or "bob\N{EN DASH}relay cut" in page.text("#coded-plot")
        page.click("#undo")
        page.wait(lambda: len(page.all("#coded-network .cut")) == 1)
        assert page.round == before + 1
        page.click("#reset")
        assert page.round == 0 and len(page.saved().failures) == 2


def test_a_mend_overrules_the_files_own_failure(opened):
    detour = xorsim.load_scenario("detour")
    with opened(replace(detour, failures=[replace(f, start=10) for f in detour.failures])) as page:
        page.click("#tab-run")
        page.play_past(20)
        page.on("relay", "bob", stage="#coded-network").click().perform()
        assert page.text("#cut") == "Mend"
        page.click("#cut")
        page.play_past(page.round + 10)
        assert (page.text("#cut"), page.all("#twins .cut")) == ("Cut", [])


def test_the_packets_follow_the_network_and_a_presenters_remote(opened):
    with opened("two-way-relay") as page:
        page.press("2")
        page.wait(lambda: page.one("#exchange").is_displayed())
        page.press("PAGE_DOWN", "PAGE_DOWN", "PAGE_UP")
        assert page.text(".exchange-progress") == "1 / 7" and "alice" in page.text("#exchange")
        page.example("Star")
        page.wait(lambda: page.one("#exchange").is_displayed() and "hub" in page.text("#exchange"))
        assert "alice" not in page.text("#exchange")


@pytest.mark.sampled(2)
@pytest.mark.parametrize(
    "scenario", ["butterfly", xorsim.new_scenario("random", size=20, medium="tdma")], ids=["6", "20"]
)
def test_at_any_width_nothing_is_cut_off_and_no_label_lies_on_another(opened, scenario):
    clipped = """return [...document.querySelectorAll("main p, main h2, main button, header button")].filter(
        (e) => e.offsetWidth && (e.scrollWidth > e.clientWidth + 1 || e.scrollHeight > e.clientHeight + 4
        || e.getBoundingClientRect().right > innerWidth)).map((e) => e.textContent)"""
    with opened(scenario) as page:
        page.click("#tab-run")
        page.play_past(30)
        page.choose("#bars", "Bars: prices")
        for size in ((768, 1024), (1024, 768), (1920, 1080)):
            page.resize(*size)
            for tab, stage in (("run", "#coded-network"), ("code", "#code-network")):
                page.click(f"#tab-{tab}")
                page.settle()
                assert (page.run(clipped), page.overprinted(stage)) == ([], [])
                assert len(page.all(f"{stage} .name")) >= 0.9 * len(page.nodes)
        assert float(page.one("#code-network .name").get_attribute("font-size")) > 17


def test_names_stay_text_and_long_ones_stay_distinct(opened):
    names = [
        "</script><img src=x>",
        "__proto__",
        "7",
        "a-very-long-name-of-a-router-1",
        "a-very-long-name-of-a-router-2",
    ]
    links = [xorsim.Link(a, b, 1) for a in names for b in names if a != b]
    session = xorsim.Session("<b>{{ 1 }}", names[0], names[2])
    scenario = xorsim.Scenario(
        name=names[0], description=names[0], nodes=names, links=links, sessions=[session]
    )
    with opened(scenario) as page:
        assert (page.gain(), page.one("#title").get_attribute("value")) == ("1.00", names[0])
        assert session.name in page.text("#sessions")
        assert "__proto__" in (shown := page.texts("#code-network .name")) and len(set(shown)) == 5
        assert page.run("return document.images.length") == 0
        assert page.saved().nodes == tuple(names)
