"""Headless Chromium for the tests that need a browser. It opens local files only."""

import os
import shutil
from contextlib import contextmanager

import pytest

_QUIET = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage"
)


@contextmanager
def chromium(width=1280, height=720):
    """A Selenium driver whose page has this size. The test is skipped where there is no browser."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    driver_path = shutil.which("chromedriver")
    if not browser or not driver_path:
        pytest.skip("The player is not tested: chromium and chromedriver are not both on PATH.")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = browser
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # Chromium refuses to start as root with its sandbox.
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in (*_QUIET.split(), *["--no-sandbox"] * as_root):
        options.add_argument(flag)
    # With both paths given, Selenium looks for nothing to download.
    with webdriver.Chrome(options, webdriver.ChromeService(driver_path)) as driver:
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        yield driver
