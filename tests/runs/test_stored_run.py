"""A run of each format version, written by the release that introduced it, must keep opening.

Never regenerate one. A new format version adds a folder.
"""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import eegjax
from eegjax import cli, storage
from eegjax.runs.folder import RunFolder
from eegjax.training import experiment
from tests.builders import noise, write_bids

STORED = Path(__file__).parents[1] / "stored_runs"
RUNS = sorted(STORED.glob("format-*/*"))


def write_corpus(root):
    """What the runs were trained and tested on: noise, with a rhythm from 12 s to 24 s."""
    for patient in range(4):
        samples = noise(3, 200 * 36, seed=patient)
        samples[:, 2400:4800] += 60 * np.sin(2 * np.pi * 3 * np.arange(2400) / 200)
        write_bids(root, f"p{patient}", [(12, 12, "sz")], samples=samples)
    return root


def scores(folder):
    with (folder / "predictions.csv").open(newline="") as file:
        return {(r["recording"], r["start"]): float(r["p_seizure"]) for r in csv.DictReader(file)}


def test_this_format_has_one():
    assert list((STORED / f"format-{storage.FORMAT_VERSION}").iterdir())


@pytest.mark.parametrize("stored", RUNS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_it_opens_and_predicts_as_it_did(stored, tmp_path):
    run, corpus = shutil.copytree(stored, tmp_path / "run"), write_corpus(tmp_path / "corpus")
    assert cli.main(["report", str(run), "--out", str(tmp_path / "report.html")]) == 0
    eegjax.evaluate(run, corpus, tmp_path / "again")
    assert scores(tmp_path / "again") == pytest.approx(scores(stored), abs=1e-4)
    found = eegjax.load(run).predict(min(corpus.rglob("*.edf")))
    assert [(event.onset, event.duration) for event in found.events] == [(12, 12)]

    # From its last checkpoints, with the corpus where it now is, it ends as it did.
    content = json.loads((run / "config.json").read_text())
    content["config"]["data"]["root"] = str(corpus)
    (run / "config.json").write_text(json.dumps(content))
    (run / "results.json").unlink()
    experiment.run(RunFolder(run).settings(), run)
    assert scores(run) == pytest.approx(scores(stored), abs=1e-4)
    assert (run / "metrics.jsonl").read_text() == (stored / "metrics.jsonl").read_text()
