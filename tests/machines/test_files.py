"""Folders with clutter, files that are held open, and the names that Windows refuses."""

import sys
from pathlib import Path

import pytest

import xorsim
from xorsim.files import atomic
from xorsim.files.file_names import check_name
from xorsim.files.folder import free_folder, writing_folder


def hold_open(patch, refuses):
    """Refuse moves as Windows does for what a program has open."""
    usual = Path.replace

    def replace(self, target):
        if refuses(Path(target)):
            raise PermissionError(13, "Access is denied")
        return usual(self, target)

    patch.setattr(Path, "replace", replace)
    patch.setattr(atomic, "_WAITS", (0, 0))


@pytest.mark.parametrize("name", [".DS_Store", "Thumbs.db", "desktop.ini", "Desktop.ini", "._old"])
def test_a_folder_with_only_clutter_is_empty(name):
    Path("out").mkdir()
    Path("out", name).write_bytes(b"theirs")
    xorsim.save_optimum(xorsim.find_optimum("two-way-relay"), "out")
    assert xorsim.load_optimum("out").proved and Path("out", name).read_bytes() == b"theirs"


def test_another_hidden_file_is_not_clutter():
    Path("out/.git").mkdir(parents=True)
    with pytest.raises(xorsim.InputError, match="already exists"):
        free_folder("out", "run")


@pytest.mark.parametrize("table", ["runs", "means", "sessions"])
def test_a_table_that_is_held_open_loses_no_sweep(monkeypatch, table):
    def sweep():
        return xorsim.sweep("two-way-relay", {"load": [0.5, 0.9]}, rounds=5, workers=1, out="out")

    with monkeypatch.context() as patch, pytest.warns(UserWarning, match=f"read {table}.new.csv"):
        hold_open(patch, lambda path: path.name == f"{table}.csv")
        result = sweep()
    assert result.finished == 2 and "out of date" in result.notes[-1]
    beside = Path("out", f"{table}.new.csv").read_bytes()
    assert sweep().resumed == 2 and Path("out", f"{table}.csv").read_bytes() == beside
    assert not list(Path("out").glob("*.new.*"))


def test_a_folder_that_is_held_for_a_moment_is_saved(monkeypatch):
    refusals = iter([True, True, False])
    hold_open(monkeypatch, lambda _: next(refusals))
    with writing_folder("out", "run", {}):
        pass
    assert Path("out/summary.json").exists()


def test_a_result_is_not_named_after_a_device():
    assert [free_folder(None, name).name for name in ("AUX", "com1", "auxin")] == ["aux_", "com1_", "auxin"]


@pytest.mark.parametrize("name", ["load:0.9", "a/what?/b", "nul", "results/CON.txt"])
def test_windows_refuses_a_name_before_the_work(monkeypatch, name):
    monkeypatch.setattr(sys, "platform", "win32")
    check_name(Path(r"C:\Users\Łucja\my results\..\console.png"))
    with pytest.raises(xorsim.InputError, match="Windows cannot make"):
        free_folder(name, "run")


@pytest.mark.parametrize("nodes", ["{a:, b:}", "{a: [0, 1], b:}", "{a:,\n  b: }"])
def test_nodes_may_be_bare_keys(nodes):
    text = f'name: "x:, y:}}"\nnodes: {nodes}\nlinks: [{{from: a, to: b, capacity: 1}}]\n'
    Path("a.yaml").write_text(text)
    scenario = xorsim.load_scenario("a.yaml")
    assert (scenario.name, scenario.nodes, len(scenario.links)) == ("x:, y:}", ("a", "b"), 1)
    Path("a.yaml").write_text(text.replace("to: b", "to: c"))
    with pytest.raises(xorsim.InputError, match=f"line {len(text.splitlines())}: Unknown node 'c'"):
        xorsim.load_scenario("a.yaml")
