"""builtin:scalp, as it is shipped."""

from pathlib import Path

import numpy as np
import pytest

import eegjax
from eegjax import UserError, cli
from eegjax.corpora.formats import read_corpus
from eegjax.data import conditions
from eegjax.runs import builtin
from tests.builders import noise, write_bids

LABELS = ("Fp1", "T7", "O1", "Fp2", "T8", "O2")
FOLDER = builtin.FOLDER / "scalp"


@pytest.fixture(scope="module")
def predictor():
    return eegjax.load("builtin:scalp")


def with_a_seizure(seconds=101, onset=70):
    """A rhythm on the left that slows from 7 Hz over raised activity, and lasts to the end."""
    samples = noise(len(LABELS), 200 * seconds)
    times = np.arange(200 * (seconds - onset)) / 200
    turns = 2 * np.pi * (7 * times - times**2 / 30)
    wave = 150 * sum(np.sin(k * turns) / k**1.5 for k in range(1, 5))
    samples[:3, 200 * onset :] *= 2
    samples[:3, 200 * onset :] += np.outer([0.3, 1, 0.2], wave)
    return samples


def test_it_is_small_and_names_no_folder():
    files = [path for path in FOLDER.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 1_000_000
    assert not any(b"/checkpoints/" in path.read_bytes() for path in files)
    assert '"root": ""' in (FOLDER / "config.json").read_text()


def test_it_finds_a_seizure_in_another_montage_and_says_what_it_is(tmp_path, capsys):
    path = write_bids(tmp_path, "a", [(70, 31, "sz")], samples=with_a_seizure(), labels=LABELS)
    assert cli.main(["predict", "builtin:scalp", str(path), "--out", str(tmp_path / "out")]) == 0
    (row,) = next((tmp_path / "out").glob("*_events.tsv")).read_text().splitlines()[1:]
    onset, duration = map(float, row.split("\t")[:2])
    assert abs(onset - 70) <= 2 and onset + duration == 100
    page = next((tmp_path / "out").glob("*.html")).read_text()
    assert "research baseline" in page and "6 channels" in page and "run builtin:scalp" in page
    assert "research baseline" in capsys.readouterr().out


def test_real_eeg_under_other_conditions(predictor, real_data):
    (seizure,), (quiet,) = (
        [own for own in read_corpus(real_data / corpus).recordings if name in own.name][:1]
        for corpus, name in [("siena-excerpt", "PN12"), ("mumtaz-excerpt", "mumtaz20")]
    )
    assert not predictor.find(quiet)[0].events
    recorded = predictor.find(seizure)[0]
    for name in ("gain", "reference", "mains", "sampling_rate"):
        changed = predictor.find(conditions.under(seizure, name, 0))[0]
        np.testing.assert_allclose(changed.probabilities, recorded.probabilities, atol=0.03)
    for name in (conditions.AS_RECORDED, "line", "noisy_electrode", "missing_electrodes"):
        events = predictor.find(conditions.under(seizure, name, 99))[0].events
        assert events and events[0].onset >= 58


def test_a_seizure_free_corpus_is_judged_by_its_alarms(tmp_path, capsys, blank_figures):
    write_bids(tmp_path / "data", "a", [(0, 101, "bckg")], samples=with_a_seizure(), labels=LABELS)
    flags = [f"--data={tmp_path / 'data'}", f"--out={tmp_path / 'out'}"]
    assert cli.main(["evaluate", "builtin:scalp", *flags]) == 0
    printed, page = capsys.readouterr().out, (tmp_path / "out" / "report.html").read_text()
    assert printed.splitlines()[1] == "Alarms: 1 false in 0.03 h" and "f1 " not in printed
    assert page.split("<h2>")[1].startswith("False alarms") and "<td>F1" not in page
    assert "1 false alarm(s) in 0.03" in page


def test_each_patient_is_evaluated_by_the_folds_that_never_saw_them(predictor):
    for patient in ("PN00", "chb22", "mumtaz20"):
        assert sum(patient not in model.patients for model in predictor.models) == 1


def test_it_adapts_without_its_corpora(tmp_path):
    rows = [(0, 60, "bckg"), (70, 31, "sz")]
    write_bids(tmp_path / "ann", "ann", rows, samples=with_a_seizure(), labels=LABELS)
    changes = {"train.epochs": 1, "train.steps_per_epoch": 2, "method.name": "source_target"}
    before = sorted(FOLDER.rglob("*"))
    results = eegjax.adapt("builtin:scalp", tmp_path / "ann", tmp_path / "run", changes=changes)
    assert "stand in for the run's own corpus" in results["warnings"][-1]
    (event,) = eegjax.load(tmp_path / "run").predict(min((tmp_path / "ann").rglob("*.edf"))).events
    assert abs(event.onset - 70) <= 4 and sorted(FOLDER.rglob("*")) == before


def test_a_budget_reads_the_shipped_curve():
    strict, loose = (eegjax.load("builtin:scalp", alarms_per_day=n).models[0] for n in (1, 100))
    assert strict.rule.threshold > 0.7 > loose.rule.threshold


def test_mistakes():
    with pytest.raises(UserError, match="Did you mean builtin:scalp"):
        eegjax.load(Path("builtin:scalb"))
    with pytest.raises(UserError, match="needs whole recordings"):
        eegjax.EEGClassifier("detect_scalp", sfreq=200).fit(np.ones((4, 2, 2400)), [0, 1, 0, 1])
