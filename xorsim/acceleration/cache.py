"""The disk cache of compiled kernels.

Numba's own notices a change only to the file of the function that it compiles, and trusts whatever it finds.
So each kernel gets a folder named by all the source that it can reach, with a checksum of what is in it.
"""

import hashlib
import logging
import os
import re
import shutil
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs

from xorsim.locks import locked

# A folder goes once it has been unused for so many days, or its kernel has so many that were used since.
KEPT_DAYS, KEPT_VERSIONS = 30, 3

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^\s*from xorsim\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_FOLDER = re.compile(r"(?:([\w.]+)-)?[0-9a-f]{16}")
_CHECKSUM = "checksum"


_log = logging.getLogger(__name__)


def cache_root() -> Path:
    """The folder that holds every kernel's."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen, "xorsim") if chosen else platformdirs.user_cache_path("xorsim")


class KernelCache:
    """One kernel's folder. Make it on import, so that it names the source that is running."""

    def __init__(self, function: Callable[..., Any]) -> None:
        file = Path(function.__code__.co_filename)
        sources = sorted(_read(path)[0] for path in _reachable(file))
        digest = hashlib.sha256(b"".join([*sources, sys.version.encode()])).hexdigest()[:16]
        self._name = f"{file.stem}.{function.__name__}-{digest}"

    @property
    def is_filled(self) -> bool:
        """Whether compiled code is there."""
        return os.access(cache_root() / self._name / _CHECKSUM, os.R_OK)

    def attach(self, dispatcher: Any) -> Callable[[Any], Any]:
        """A stand-in for `dispatcher.compile` that uses the folder if it can, and otherwise does without."""
        import numba

        compile_, folder = dispatcher.compile, cache_root() / self._name

        def compile_with_cache(types: Any) -> Any:
            if tuple(types) in dispatcher.signatures:
                return compile_(types)
            with ExitStack() as stack:
                try:
                    folder.mkdir(parents=True, exist_ok=True)
                    # Others that need this kernel wait here, and then find it compiled.
                    stack.enter_context(locked(folder / "lock", wait=True))
                    _empty_if_damaged(folder)
                    stack.callback(setattr, numba.config, "CACHE_DIR", numba.config.CACHE_DIR)
                    numba.config.CACHE_DIR = str(folder)
                    dispatcher.enable_caching()
                except (OSError, RuntimeError):
                    _log.info(
                        f"Compiling. {folder.parent} cannot be written, so the next run will do so too."
                    )
                    return compile_(types)
                stack.enter_context(numba.core.event.install_listener("numba:compile", _announcer(numba)))
                # On a full disk Numba fails only in saving, and has the code at hand for the second call.
                with suppress(OSError):
                    compile_(types)
                    (folder / _CHECKSUM).write_bytes(_checksum(folder))
                    _prune(folder.parent)
                return compile_(types)

        return compile_with_cache


@cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """A module's source, and the files of the package that it imports."""
    source = file.read_bytes()
    imported: list[Path] = []
    for module, names in _IMPORT.findall(source):
        path = _PACKAGE.joinpath(*module.decode().split("."))
        inner = [path / f"{name}.py" for name in ("__init__", *re.findall(r"\w+", names.decode()))]
        imported += filter(Path.is_file, inner) if path.is_dir() else [path.with_suffix(".py")]
    return source, imported


def _reachable(file: Path) -> set[Path]:
    found, waiting = set(), [file]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _read(path)[1]
    return found


def _checksum(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(folder.rglob("*.nb?")))).digest()


def _empty_if_damaged(folder: Path) -> None:
    with suppress(OSError):
        if (folder / _CHECKSUM).read_bytes() == _checksum(folder):
            return
    for part in filter(Path.is_dir, list(folder.iterdir())):
        shutil.rmtree(part)


def _prune(root: Path) -> None:
    folders = [(match[1], path) for path in root.iterdir() if (match := _FOLDER.fullmatch(path.name))]
    used = {path: max(part.stat().st_mtime for part in (path, *path.glob(_CHECKSUM))) for _, path in folders}
    newer: Counter[str | None] = Counter()
    for name, path in sorted(folders, key=lambda folder: -used[folder[1]]):
        if newer[name] >= KEPT_VERSIONS or used[path] < time.time() - KEPT_DAYS * 86_400:
            shutil.rmtree(path, ignore_errors=True)
        newer[name] += 1


def _announcer(numba: Any) -> Any:
    methods = {"on_start": lambda *_: announce_compiling(), "on_end": lambda *_: None}
    return type("Announcer", (numba.core.event.Listener,), methods)()


@cache
def announce_compiling() -> None:
    """Tell the user, once."""
    _log.info("Compiling for this machine. This takes some seconds, once.")
