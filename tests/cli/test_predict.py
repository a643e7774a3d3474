"""From a user's folder to a detector, and from new files to events."""

import csv
import dataclasses
import json
import shutil

import mne
import numpy as np
import pytest
import scipy.signal

import eegjax
from eegjax.cli import main
from eegjax.corpora.bids import read_events
from eegjax.data.channels.derivation import derive
from eegjax.data.clips import features
from eegjax.data.feed.batches import stacked
from eegjax.signals.edf import open_edf
from tests.builders import CHANNELS, noise, probabilities_of, tiny_config, write_edf
from tests.edf_bytes import annotations, channel, write


def eeg(seconds, seizures, seed=0):
    """Noise at 250 Hz, ten times as strong during a seizure."""
    samples = noise(3, 250 * seconds, seed)
    for onset, end in seizures:
        samples[:, 250 * onset : 250 * end] *= 10
    return samples


SAMPLES = eeg(150, [(54, 72), (120, 135)], seed=99)
EVENTS = [(54, 18), (120, 15)]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, rows = tmp_path_factory.mktemp("predict"), ["file;patient;onset;end;label"]
    for number in range(8):
        write_edf(folder / "data" / f"{number}.edf", eeg(60, [(21, 42)], number), rate=250)
        rows.append(f"{number}.edf;p{number};21,0;42,0;crisi")
    (folder / "data" / "labels.csv").write_text("\n".join(rows))
    keys = {"data__labels": "crisi=seizure", "split__kind": "folds", "split__folds": 2}
    keys |= {"train__epochs": 4, "train__learning_rate": 0.03}
    eegjax.train(tiny_config("detect_dist_dcrnn", folder / "data", **keys), folder / "run")
    return folder / "run"


@pytest.fixture(scope="module")
def classifier(tusz, tmp_path_factory):
    folder = tmp_path_factory.mktemp("classifier")
    eegjax.train(tiny_config("tusz_dist_dcrnn", tusz, train__epochs=1), folder)
    return folder


@pytest.fixture(scope="module")
def new(tmp_path_factory):
    return write_edf(tmp_path_factory.mktemp("new") / "<b>new.edf", SAMPLES, rate=250)


def spans(events):
    return [(event.onset, event.duration) for event in events]


def as_raw(samples, **options):
    info = mne.create_info(list(CHANNELS), 250, "eeg")
    return mne.io.RawArray(samples * 1e-6, info, verbose="error", **options)


def test_a_batch_goes_on_past_bad_files_and_says_so(run, new, tmp_path, capsys):
    folder, out = tmp_path / "in", tmp_path / "out"
    write_edf(folder / "quiet_eeg.edf", eeg(30, []), rate=250)
    write_edf(folder / "short.edf", seconds=2)
    write_edf(folder / "heart.edf", labels=["ECG"])
    write(folder / "flat.edf", [channel(name, np.full(2000, 5)) for name in CHANNELS])
    (folder / "empty.edf").touch()
    assert main(["predict", str(run), str(folder), str(new), "absent.edf", f"--out={out}"]) == 2
    errors = capsys.readouterr().err
    for cause in ("is empty", "is flat", "no scalp EEG", "shorter than a clip", "no file absent"):
        assert cause in errors
    assert len(json.loads((out / "detections.json").read_text())["skipped"]) == 5
    assert spans(read_events(out / "<b>new_events.tsv")) == EVENTS
    assert (out / "quiet_events.tsv").read_text().splitlines() == [
        "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration",
        "0.00\t30.00\tbckg\tn/a\tn/a\t1985-01-01 00:00:00\t30.00",
    ]
    rows = list(csv.DictReader((out / "<b>new_probabilities.csv").read_text().splitlines()))
    assert [float(row["start"]) for row in rows] == list(range(0, 150, 3))
    page = (out / "<b>new.html").read_text()
    assert page.count("<img") == 3 and "<b>" not in page and "&lt;b&gt;new" in page


def test_another_spelling_order_unit_and_rate_give_the_same_findings(run, new, tmp_path):
    samples = scipy.signal.resample(SAMPLES, 150 * 512, axis=1)[[2, 0, 0, 1]] / 1000
    labels = ["Cz.", "ECG", "EEG C3-REF", "c4-Avg"]
    other = write_edf(tmp_path / "other.edf", samples, labels, 512, unit="mV")
    first, second = map(eegjax.load(run).predict, (new, other))
    assert spans(first.events) == spans(second.events) == EVENTS
    np.testing.assert_allclose(first.probabilities, second.probabilities, atol=2e-3)


def test_streaming_agrees_with_the_mean_of_the_folds_on_the_whole_file(run, new):
    predictor, signal = eegjax.load(run), open_edf(new)
    whole = scipy.signal.resample(signal.read([0, 1, 2], 0, 150 * 250), 150 * 200, axis=1)
    batch = stacked(np.split(features.log_amplitude(whole), 50), 50, 3)
    expected = np.mean([probabilities_of(model, batch) for model in predictor.models], axis=0)
    assert len(predictor.models) == 2
    np.testing.assert_allclose(predictor.predict(new).probabilities, expected, atol=5e-3)


def test_a_raw_gives_annotations_that_fit_it(run):
    raw = as_raw(SAMPLES, first_samp=1000)
    raw.set_annotations(eegjax.load(run).predict(raw).annotations)
    assert (raw.annotations.onset - raw.first_time).tolist() == [54, 120]
    assert raw.annotations.description.tolist() == ["sz", "sz"]
    np.testing.assert_array_equal(raw.get_data(), SAMPLES * 1e-6)


def test_events_keep_their_time_after_a_gap(run, tmp_path):
    signals = [channel(name, row, 250) for name, row in zip(CHANNELS, SAMPLES, strict=True)]
    times = annotations([*range(90), *np.arange(60) + 1000.5])
    findings = eegjax.load(run).predict(write(tmp_path / "d.edf", [*signals, times], kind="EDF+D"))
    assert spans(findings.events) == [(54, 18), (1030.5, 15)]
    assert findings.starts[29:31].tolist() == [87, 1000.5]


def test_flat_and_broken_stretches_are_not_scored(run):
    samples = np.concatenate([eeg(60, [(30, 45)]), np.zeros((3, 250 * 70)), eeg(110, [])], axis=1)
    samples[0, 250 * 200] = np.nan
    findings = eegjax.load(run).predict(as_raw(samples))
    scored = dict(zip(findings.starts, np.isfinite(findings.probabilities[:, 1]), strict=True))
    assert scored[30] and scored[150] and not any(scored[at] for at in (*range(63, 126, 3), 198))
    assert spans(findings.events) == [(30, 15)] and "not scored" in findings.warnings[-1]


def test_a_classifier_types_each_event_from_its_onset(run, classifier, new, tmp_path):
    assert (
        main(["predict", str(run), str(new), f"--classifier={classifier}", f"--out={tmp_path}"])
        == 0
    )
    (typer,) = eegjax.load(classifier).models
    clips = features.clip_inputs(
        open_edf(new), derive(CHANNELS, CHANNELS), [(10_400, 3), (23_600, 3)]
    )
    expected = probabilities_of(typer, stacked(list(clips), 8, 3))
    events = json.loads((tmp_path / "detections.json").read_text())["recordings"][0]["events"]
    assert [event["type_probability"] for event in events] == pytest.approx(expected.max(axis=1))
    written = [event.label for event in read_events(tmp_path / "<b>new_events.tsv")]
    assert written == [["sz_foc", "sz_gen", "sz_gen_nm", "sz_gen_m"][k] for k in expected.argmax(1)]
    with pytest.raises(eegjax.UserError, match="not a type classifier"):
        eegjax.load(run, run)


def test_a_classifier_alone_gives_probabilities_and_claims_no_events(classifier, new, tmp_path):
    assert main(["predict", str(classifier), str(new), f"--out={tmp_path}"]) == 0
    assert "p_CF,p_GN" in (tmp_path / "<b>new_probabilities.csv").read_text()
    assert not list(tmp_path.glob("*_events.tsv"))


def test_labels_are_not_overwritten_and_namesakes_are_kept_apart(run, tmp_path):
    for folder in "ab":
        write_edf(tmp_path / folder / "night.edf", eeg(6, []), rate=250)
    (labels := tmp_path / "a" / "night_events.tsv").write_text("mine")
    assert main(["predict", str(run), str(labels.parent), f"--out={labels.parent}"]) == 2
    assert labels.read_text() == "mine"
    assert main(["predict", str(run), str(tmp_path), f"--out={tmp_path / 'out'}"]) == 0
    names = sorted(path.name for path in (tmp_path / "out").glob("*.tsv"))
    assert names == ["a_night_events.tsv", "b_night_events.tsv"]


def test_evaluate_reads_as_the_run_did_and_agrees_with_predict(run, new, tmp_path, capsys):
    shutil.copy(new, tmp_path / "n.edf")
    rows = "".join(f"n.edf,n,{onset},{duration},crisi\n" for onset, duration in EVENTS)
    (tmp_path / "labels.csv").write_text(f"file,patient,onset,duration,label\n{rows}")
    assert main(["evaluate", str(run), f"--data={tmp_path}", f"--out={tmp_path / 'out'}"]) == 0
    assert "SzCORE by sample: 33 of 33 detected" in capsys.readouterr().out
    assert "False alarms per day" in (tmp_path / "out" / "report.html").read_text()
    rows = csv.DictReader((tmp_path / "out" / "predictions.csv").read_text().splitlines())
    expected = eegjax.load(run).predict(new).probabilities[:, 1]
    np.testing.assert_allclose([float(row["p_seizure"]) for row in rows], expected, atol=1e-5)


def test_the_fitted_rule_is_stored_and_decides(run, new):
    predictor = eegjax.load(run)
    never = tuple(
        dataclasses.replace(m, rule=m.rule._replace(threshold=1.1)) for m in predictor.models
    )
    assert all(model.rule.threshold != 0.5 for model in predictor.models)
    assert not dataclasses.replace(predictor, models=never).predict(new).events
