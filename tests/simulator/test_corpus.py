import subprocess
import sys
from pathlib import Path

import pytest

from eegjax import storage
from eegjax.errors import UserError
from eegjax.simulator import VERSION, Simulation, simulate
from eegjax.simulator.layouts import LAYOUTS, tusz

SIZE = {"patients": 3, "recordings": 1, "seconds": 30}
TINY = Simulation(**SIZE)


def content(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_seed_decides_every_byte(tmp_path, layout):
    for name, seed in (("first", 0), ("again", 0), ("other", 1)):
        simulate(tmp_path / name, Simulation(layout=layout, **SIZE), seed)
    first, again, other = (content(tmp_path / name) for name in ("first", "again", "other"))
    assert first == again
    signals = {other[path] for path in other if path.suffix in (".edf", ".mat")}
    assert signals and not signals & set(first.values())


def test_marker_records_the_settings(tmp_path):
    simulate(tmp_path / "new" / "corpus", TINY, 7)
    marker = storage.read_json(tmp_path / "new" / "corpus" / "simulation.json")
    assert (Simulation(**marker["settings"]), marker["seed"]) == (TINY, 7)
    assert marker["version"] == VERSION


def test_refuses_what_it_would_overwrite(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for target in (tmp_path, tmp_path / "notes.txt"):
        with pytest.raises(UserError, match="new or empty folder"):
            simulate(target, TINY, 0)
    assert content(tmp_path) == {Path("notes.txt"): b"mine"}


def test_refuses_a_negative_seed(tmp_path):
    with pytest.raises(UserError, match="seed cannot be -1"):
        simulate(tmp_path, TINY, -1)


def test_fills_the_current_folder_despite_a_killed_run(tmp_path, monkeypatch):
    (tmp_path / f".corpus.0123abcd{storage.PARTIAL_SUFFIX}" / "edf").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    simulate(Path(), TINY, 0)
    assert {path.name for path in Path().iterdir()} == {"edf", "simulation.json"}


@pytest.mark.parametrize("name", [".", "new"])
def test_a_failed_run_leaves_nothing(tmp_path, monkeypatch, name):
    write = tusz.write

    def fill_the_disk(root, plan):
        write(root, plan)
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(tusz, "write", fill_the_disk)
    with pytest.raises(UserError, match="No space left"):
        simulate(tmp_path / name, TINY, 0)
    assert not list(tmp_path.iterdir())


def test_importing_is_cheap():
    code = "import sys, eegjax.corpora.simulator; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "edfio", "mne", "jax"} & set(loaded)
