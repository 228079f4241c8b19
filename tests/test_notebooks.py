"""The course runs from an empty folder, and its saved copies are fit to read."""

import json
import os
import re
from pathlib import Path

import pytest

pytestmark = pytest.mark.manual

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
MACHINE_PATH = re.compile(r"/(tmp|home|root|Users|usr|opt|var|work)/|[A-Z]:\\\\|site-packages")

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def cells(notebook, kind):
    return [cell for cell in notebook["cells"] if cell["cell_type"] == kind]


def outputs(notebook):
    return [output for cell in cells(notebook, "code") for output in cell["outputs"]]


def figures(found):
    return sum("image/png" in output.get("data", {}) for output in found)


def complaints(found):
    return [output for output in found if output["output_type"] == "error" or output.get("name") == "stderr"]


def saved(path):
    return json.loads(path.read_text("utf-8"))


@each_notebook
def test_it_runs_and_draws_what_was_saved(path, tmp_path, monkeypatch):
    # Imported here so that the other tests can be collected without Jupyter.
    import nbclient
    import nbformat

    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    # The limit leaves time to compile the simulator.
    client = nbclient.NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}})
    # nbclient's stand-in for an output widget messages the kernel in mid-cell, which can stall the run.
    # Without it, what a widget shows goes to its cell, and so do the errors that the widget catches.
    client.widget_registry = {}
    client.execute()

    assert [output for output in outputs(notebook) if output["output_type"] == "error"] == []
    assert figures(outputs(notebook)) >= figures(outputs(saved(path)))
    assert list(tmp_path.iterdir()) == []


@each_notebook
def test_the_saved_copy_is_a_clean_run_with_figures(path):
    notebook = saved(path)
    counts = [cell["execution_count"] for cell in cells(notebook, "code")]
    assert counts == list(range(1, len(counts) + 1))
    assert figures(outputs(notebook)) >= 1
    assert complaints(outputs(notebook)) == []
    assert path.stat().st_size < 300_000

    for output in outputs(notebook):
        output.get("data", {}).pop("image/png", None)
    assert MACHINE_PATH.search(json.dumps(notebook)) is None


@each_notebook
def test_it_ends_in_an_exercise_and_its_links_lead_somewhere(path):
    text = "\n".join("".join(cell["source"]) for cell in cells(saved(path), "markdown"))
    assert re.findall(r"^## (.*)", text, re.MULTILINE)[-2:] == ["Exercise", "Answer"]
    assert [link for link in re.findall(r"\]\(([^)]+)\)", text) if not (FOLDER / link).exists()] == []


def test_the_readme_lists_the_course_in_order():
    listed = re.findall(r"\(([^()]+\.ipynb)\)", (FOLDER / "README.md").read_text("utf-8"))
    assert listed == [path.name for path in NOTEBOOKS]
    assert [name[0] for name in listed] == list("123456789")
