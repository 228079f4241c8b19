"""The lab's server: one page, and the answers to its questions."""

import asyncio
import logging
import os
import secrets
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import msgspec
import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from xorsim.acceleration.background import is_compiling
from xorsim.acceleration.kernels import expect_long_work
from xorsim.errors import InputError, check_number
from xorsim.network.scenario import Scenario
from xorsim.web.lab.answers import Answers, Download, Question
from xorsim.web.lab.drafts import drafts_folder
from xorsim.web.lab.guard import LOOPBACK, Guard
from xorsim.web.lab.page import MOST_BYTES, LabPage
from xorsim.web.lab.warm_up import compile_for_the_lab, load_for_drags

_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_log = logging.getLogger(__name__)


class _AbandonedError(Exception):
    """The page no longer waits for this answer."""


class Lab:
    """Listens on loopback from the moment it is made, at `address`. Port 0 stands for any that is free."""

    def __init__(self, scenario: Scenario, port: int = 0, drafts: Path | None = None) -> None:
        check_number(port, "port", least=0, most=65_535, whole=True)
        expect_long_work(worth_compiling=False)
        self._page = LabPage(scenario, drafts or drafts_folder())
        self._answers = Answers(self._page.drafts)
        try:
            self._socket = socket.create_server((LOOPBACK, port))
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else error
            raise InputError(
                f"Port {port} cannot be used: {reason}. Leave out `port` to get a free one."
            ) from None
        # Without this, each small answer waits some 40 ms for the acknowledgement of its headers.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port, token = self._socket.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://{LOOPBACK}:{port}/?token={token}"
        # The solver, the kernels and Matplotlib are not made for two callers at once.
        self._worker, self._quick_worker = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        routes = [Route("/", self._show), Route("/status", _status, methods=["POST"])]
        routes += [Route(f"/{name}", self._answer, methods=["POST"]) for name in self._answers.by_name]
        app = Starlette(routes=routes, middleware=[Middleware(Guard, port, token)])
        self._server = uvicorn.Server(
            uvicorn.Config(
                app,
                lifespan="off",
                ws="none",
                log_config=None,
                log_level="critical",
                access_log=False,
                proxy_headers=False,
                timeout_graceful_shutdown=1,
            )
        )

    def serve(self) -> None:
        """Answer until Ctrl-C or `stop`."""
        compile_for_the_lab()
        self._worker.submit(load_for_drags)
        try:
            with self._socket:
                self._server.run([self._socket])
        finally:
            self._worker.shutdown(wait=False, cancel_futures=True)
            self._quick_worker.shutdown()  # which may still have a draft to write

    def stop(self) -> None:
        """End `serve`, from another thread."""
        self._server.should_exit = True

    async def _show(self, _: Request) -> Response:
        return HTMLResponse(self._page.html(), headers=_HEADERS)

    async def _answer(self, request: Request) -> Response:
        question = self._answers.by_name[request.scope["path"][1:]]
        body = bytearray()
        try:
            async for chunk in request.stream():
                body += chunk
                if len(body) > MOST_BYTES:
                    return _problem(
                        f"This network is too large for the lab: over {MOST_BYTES / 1e6:g} MB.", 413
                    )
            asked: object = msgspec.json.decode(body, type=question.kind)
        except (msgspec.DecodeError, UnicodeError, RecursionError, ClientDisconnect) as error:
            return _problem(f"The lab cannot read this request. {error}", 400)
        worker, abandoned = self._quick_worker if question.is_quick else self._worker, threading.Event()
        # After the body, the only message left is that the page has hung up.
        hang_up = asyncio.ensure_future(request.receive())
        hang_up.add_done_callback(lambda _: abandoned.set())
        try:
            return await asyncio.shield(
                asyncio.wrap_future(worker.submit(_response, question, asked, abandoned))
            )
        finally:
            hang_up.cancel()


async def _status(_: Request) -> Response:
    return _json({"isCompiling": is_compiling()})


def _response(question: Question, asked: object, abandoned: threading.Event) -> Response:
    def checkpoint() -> None:
        if abandoned.is_set():
            raise _AbandonedError

    try:
        found = question.answer(asked, checkpoint)
        return (
            Response(found.content, 200, _HEADERS, found.media_type)
            if isinstance(found, Download)
            else _json(found)
        )
    except _AbandonedError:
        return Response(status_code=204)
    except InputError as error:
        return _json({"problem": str(error)})
    except Exception as error:  # keep serving, whatever one request does
        _log.exception("The lab could not answer: %r", error)
        return _problem(f"xorsim failed on this network: {error!r}. Undo the last change to go on.", 500)


def _problem(sentence: str, status: int) -> Response:
    return _json({"problem": sentence}, status)


def _json(content: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(content), status, _HEADERS, "application/json")
