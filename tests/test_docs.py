"""The manual's examples run, its links lead somewhere, and it lists the public API."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import xorsim

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def as_script(page):
    """One Python program that does what a reader of the page would, block by block."""
    lines = ["import pathlib, subprocess", "_page = {'__name__': '__main__'}"]
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            lines.append(f"pathlib.Path({title!r}).write_text({text!r}, encoding='utf-8')")
        elif language == "python":
            lines.append(f"exec({text!r}, _page)")
        elif language == "sh":
            lines.append(f"subprocess.run(['bash', '-euxo', 'pipefail', '-c', {text!r}], check=True)")
    return "\n".join(lines)


@pytest.mark.manual
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # The README's examples are to need no compiled code, so they get an empty cache that must stay so.
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} if page.name == "README.md" else {}
    done = subprocess.run(
        [sys.executable, "-c", as_script(page)],
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "MPLBACKEND": "agg"} | cache,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, heading in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text("utf-8"))
    ):
        target = page.parent / file if file else page
        assert target.exists(), file
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


@pytest.mark.parametrize("page", [*PAGES, ROOT / "notebooks" / "README.md"], ids=lambda page: page.name)
def test_commands_paste_into_every_shell(page):
    lines = [
        line.removeprefix("$ ")
        for language, title, text in BLOCK.findall(page.read_text("utf-8"))
        if language in ("sh", "console") and not title
        for line in text.splitlines()
        if language == "sh" or line.startswith("$ ") or not text.startswith("$ ")
    ]
    portable = r'(xorsim|python3?|pip|jupyter|dask)( +([\w./:=+-]|"[^"$`!%\\]*")+)*'
    unfit = [line for line in lines if not re.fullmatch(portable, line)]
    assert unfit == []


def test_the_api_reference_lists_every_public_name():
    text = (ROOT / "docs" / "reference" / "api.md").read_text("utf-8")
    assert sorted(re.findall(r"^::: xorsim\.(\w+)$", text, re.MULTILINE)) == xorsim.__all__


def test_the_manual_stays_short_enough_to_read():
    assert sum(len(page.read_text("utf-8").split()) for page in (ROOT / "docs").rglob("*.md")) <= 35_600
