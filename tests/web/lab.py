"""A lab on a free port of loopback, and a client for it."""

import http.client
import json
import tempfile
import threading
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import msgspec

from xorsim.files.scenario_file import as_scenario
from xorsim.web.lab.server import Lab
from xorsim.web.lab.sketch import sketch_of


@contextmanager
def running(scenario="star", drafts=None, port=0):
    with tempfile.TemporaryDirectory() as folder:
        lab = Lab(as_scenario(scenario), port, drafts or Path(folder))
        thread = threading.Thread(target=lab.serve, daemon=True)
        thread.start()
        try:
            yield lab.address
        finally:
            lab.stop()
            thread.join()


def sketch(scenario, **changes):
    return msgspec.to_builtins(sketch_of(as_scenario(scenario))) | changes


def request(address, path, body=None, headers=None, query=None):
    """The status and the bytes of the answer."""
    parts = urlsplit(address)
    with closing(http.client.HTTPConnection(parts.netloc, timeout=120)) as connection:
        target = f"{path}?{parts.query if query is None else query}"
        connection.request("GET" if body is None else "POST", target, body, headers or {})
        response = connection.getresponse()
        return response.status, response.read()


def ask(address, question, **content):
    return json.loads(request(address, f"/{question}", json.dumps(content))[1])
