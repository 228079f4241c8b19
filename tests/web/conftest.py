import pytest

from tests.web.browser import BROWSERS, browser


@pytest.fixture(scope="module", params=BROWSERS)
def driver(request, tmp_path_factory):
    with browser(request.param, tmp_path_factory.mktemp("downloads")) as started:
        yield started
