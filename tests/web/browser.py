"""Headless Chromium and Firefox, which open local files and loopback only."""

import os
import shutil
from contextlib import contextmanager

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

# Browsers take too long for the quick suite. CI picks their cases by the mark "pages".
BROWSERS = [
    pytest.param(name, marks=[pytest.mark.slow, pytest.mark.pages]) for name in ("chromium", "firefox")
]

_QUIET = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage"
)

_OVERPRINTED = """
const texts = [...document.querySelectorAll(arguments[0] + " text")].filter(
  (text) => getComputedStyle(text).visibility === "visible" && text.getBoundingClientRect().width);
const boxes = texts.map((text) => {
  const { left, right, top, bottom, height } = text.getBoundingClientRect();
  return [left + 2, top + 0.3 * height, right - 2, bottom - 0.3 * height];
});
return boxes.flatMap((a, i) => boxes.slice(0, i).flatMap((b, j) =>
  a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]
    ? [[texts[i].textContent, texts[j].textContent]] : []));
"""


def _found(*names):
    path = next(filter(None, map(shutil.which, names)), None)
    return path or pytest.skip(f"The pages are not tested in this browser: {names[0]} is not on PATH.")


def _chromium(downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = _found("chromium", "chromium-browser")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    options.add_experimental_option("prefs", {"download.default_directory": downloads})
    # Chromium refuses to start as root with its sandbox.
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in (*_QUIET.split(), *["--no-sandbox"] * as_root):
        options.add_argument(flag)
    # With both paths given, Selenium looks for nothing to download.
    return webdriver.Chrome(options, webdriver.ChromeService(_found("chromedriver")))


def _firefox(downloads):
    options = webdriver.FirefoxOptions()
    options.binary_location = _found("firefox", "firefox-esr")
    options.add_argument("-headless")
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", downloads)
    options.set_preference("browser.download.alwaysOpenPanel", False)
    return webdriver.Firefox(options, webdriver.FirefoxService(_found("geckodriver")))


@contextmanager
def browser(name, downloads):
    """A Selenium driver that saves into this folder. The test is skipped where there is no such browser."""
    with {"chromium": _chromium, "firefox": _firefox}[name](str(downloads)) as driver:
        driver.downloads = downloads
        yield driver


class Page:
    """A page as its user sees it. Nothing here reaches into its scripts."""

    def __init__(self, driver, address):
        self.driver, self.run = driver, driver.execute_script
        self.resize(1280, 720)
        self.load(address)

    def load(self, address):
        self.driver.get(address)
        self.run("window.errors = []; addEventListener('error', (event) => errors.push(event.message))")

    @property
    def errors(self):
        """What the scripts threw since the page was loaded and, in Chromium, while it was."""
        logged = self.driver.get_log("browser") if self.driver.name == "chrome" else []
        return self.run("return errors") + [entry for entry in logged if entry["source"] != "network"]

    def resize(self, width, height):
        if self.driver.name == "chrome":
            screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
            self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        else:
            across, down = self.run("return [outerWidth - innerWidth, outerHeight - innerHeight]")
            self.driver.set_window_size(width + across, height + down)
        self.settle()

    def settle(self):
        """Wait until the page has been laid out and drawn."""
        self.driver.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def one(self, selector):
        return self.driver.find_element("css selector", selector)

    def texts(self, selector):
        return self.run(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
        )

    def text(self, selector):
        return self.texts(selector)[0]

    def click(self, selector):
        self.one(selector).click()

    def choose(self, selector, text):
        Select(self.one(selector)).select_by_visible_text(text)

    def press(self, *keys, holding=None):
        chain, keys = ActionChains(self.driver), [getattr(Keys, key, key) for key in keys]
        held = holding and getattr(Keys, holding)
        (chain.key_down(held).send_keys(*keys).key_up(held) if held else chain.send_keys(*keys)).perform()

    def wait(self, condition):
        return WebDriverWait(self.driver, 90, 0.03).until(lambda _: condition())

    def middle_of(self, selector):
        script = "const b = document.querySelector(arguments[0]).getBoundingClientRect();"
        return self.run(script + "return [b.left + b.width / 2, b.top + b.height / 2]", selector)

    def pointer_at(self, x, y):
        actions = ActionChains(self.driver, duration=10)
        actions.w3c_actions.pointer_action.move_to_location(round(x), round(y))
        return actions

    def overprinted(self, selector):
        """The pairs of labels in a picture that lie on each other."""
        return self.run(_OVERPRINTED, selector)
