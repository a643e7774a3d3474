"""Runs that are killed, changed, doubled or that diverge."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest

import eegjax
from eegjax.runs import checkpoints
from eegjax.runs.folder import RunFolder
from tests.builders import tiny_config, tiny_flags

pytestmark = pytest.mark.usefixtures("blank_figures")
CHANGES = {"split__kind": "folds", "split__folds": 2, "model__dropout": 0.2, "train__epochs": 3}
CHANGES["train__steps_per_epoch"] = 10  # a killed run saves at every step, which is slow


def content(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != ".lock")
    return {path: path.read_bytes() for path in files}


def history(folder):
    rows = map(json.loads, (folder / "metrics.jsonl").read_text().splitlines())
    return [{**row, "seconds": None} for row in rows]


@pytest.fixture(scope="module")
def finished(tusz, tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    eegjax.train(tiny_config("detect_stirm", tusz, **CHANGES), folder)
    return folder


def test_killed_runs_end_like_an_uninterrupted_one(tusz, finished, tmp_path):
    run = tmp_path / "run"
    flags = tiny_flags("detect_stirm", tusz, **CHANGES, train__checkpoint_every_seconds=0)
    command = [sys.executable, "-m", "eegjax.launch", *flags, f"--workdir={run}"]
    moments = [
        "checkpoints/fold-0/train/.step-*[3-9].*.partial",  # while a checkpoint is being written
        "checkpoints/fold-1/train/step-*[2-9]",  # inside an epoch of a later fold
    ]
    for pattern in moments:
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            while not any(run.glob(pattern)):
                assert process.poll() is None
                time.sleep(0.005)
            process.kill()
        assert not (run / "results.json").exists()
    eegjax.train(tiny_config("detect_stirm", tusz, **CHANGES), run)
    assert (run / "predictions.csv").read_bytes() == (finished / "predictions.csv").read_bytes()
    assert history(run) == history(finished)
    assert not list(run.rglob("*.partial"))


def test_a_finished_run_is_left_as_it_is(tusz, finished):
    before = content(finished)
    eegjax.train(tiny_config("detect_stirm", tusz, **CHANGES, data__workers=1), finished)
    assert content(finished) == before


def test_a_changed_config_is_refused(tusz, finished):
    before = content(finished)
    with pytest.raises(eegjax.UserError, match=r"method\.alpha was 0\.1, now 0\.5"):
        eegjax.train(tiny_config("detect_stirm", tusz, **CHANGES, method__alpha=0.5), finished)
    assert content(finished) == before


def test_a_second_process_is_refused(tusz, finished):
    flags = [*tiny_flags("detect_stirm", tusz, **CHANGES), f"--workdir={finished}"]
    before = content(finished)
    with RunFolder(finished).locked():
        second = subprocess.run(
            [sys.executable, "-m", "eegjax.launch", *flags], capture_output=True
        )
    assert second.returncode == 2 and b"Another process" in second.stderr
    assert content(finished) == before


def test_someone_elses_files_are_not_overwritten(tusz, tmp_path):
    (tmp_path / "predictions.csv").write_text("mine")
    with pytest.raises(eegjax.UserError, match="would overwrite"):
        eegjax.train(tiny_config("detect_stirm", tusz), tmp_path)
    assert (tmp_path / "predictions.csv").read_text() == "mine"


def test_a_changed_corpus_is_refused(tusz, finished, tmp_path):
    for name in ("config.json", "splits.json"):
        text = (finished / name).read_text().replace('"clips_digest": "', '"clips_digest": "0')
        (tmp_path / name).write_text(text)
    with pytest.raises(eegjax.UserError, match="corpus or the split has changed"):
        eegjax.train(tiny_config("detect_stirm", tusz, **CHANGES), tmp_path)


def test_a_non_finite_term_is_named_and_the_last_good_state_kept(tusz, tmp_path, monkeypatch):
    from eegjax.data.feed.clip_feed import Feed

    batches = Feed.batches

    def poisoned(self, first, *rest):
        for step, batch in enumerate(batches(self, first, *rest), first):
            yield batch._replace(weights=batch.weights * np.float32(np.nan if step == 4 else 1))

    monkeypatch.setattr(Feed, "batches", poisoned)
    with pytest.raises(eegjax.NonFiniteError, match="step 5: the term 'supervised' is nan"):
        eegjax.train(tiny_config("detect_stirm", tusz, **CHANGES), tmp_path)
    (saved,) = (tmp_path / "checkpoints/fold-0/train").iterdir()
    arrays, _ = checkpoints.load(saved)
    assert arrays["state.step"] == 4
    assert all(np.isfinite(array).all() for array in arrays.values())
