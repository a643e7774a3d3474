"""From a trained detector and a lab's folder to a run for one patient."""

import json
import shutil

import numpy as np
import pytest

import eegjax
from eegjax.cli import main
from eegjax.runs.trained import Trained
from eegjax.training import adapt as adapting
from tests.builders import CHANNELS, noise, tiny_config, write_edf

pytestmark = pytest.mark.usefixtures("blank_figures")
TRAIN = {"epochs": 2, "steps_per_epoch": 4, "batch_size": 8}
FOLDS = {"split__kind": "folds", "split__folds": 2, "split__validation": 0.0}
SOURCE = [f"{name}.edf,p{number},30,12,seizure" for number, name in enumerate("wayz")]
LABELS = ["a.edf,new,30,12,seizure", "a.edf,new,1,16,background"]


def record(path, seizures=((30, 42),), labels=CHANNELS):
    """A minute of noise, ten times as strong during a seizure."""
    samples = noise(len(labels), 200 * 60, list(path.name.encode()))
    for onset, end in seizures:
        samples[:, 200 * onset : 200 * end] *= 10
    write_edf(path, samples, labels)


def label(folder, rows):
    (folder / "labels.csv").write_text("\n".join(["file,patient,onset,duration,label", *rows]))
    return folder


def patient(folder, rows=LABELS, **edf):
    """One partly labelled recording, and one with a seizure that nobody has labelled."""
    record(folder / "a.edf", **edf)
    record(folder / "b.edf", [(12, 24)], **edf)
    return label(folder, rows)


def weights(run):
    return Trained.load(run / "checkpoints/fold-0/model").weights


def adapt(run, data, out, *more):
    flags = [f"--config.train.{key}={value}" for key, value in TRAIN.items()]
    return main(["adapt", str(run), f"--data={data}", f"--out={out}", *flags, *more])


def config(root, **changes):
    return tiny_config("detect_dist_dcrnn", root, train__learning_rate=0.03, **changes)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Two folds. The first trained on p1 and p3."""
    folder = tmp_path_factory.mktemp("adapt")
    for name in "wayz":
        record(folder / "source" / f"{name}.edf")
    label(folder / "source", SOURCE)
    eegjax.train(config(folder / "source", **FOLDS), folder / "run")
    return folder / "run"


@pytest.fixture(scope="module")
def adapted(run):
    assert adapt(run, patient(run.parent / "new"), run.parent / "adapted") == 0
    return run.parent / "adapted"


def test_the_new_run_finds_the_unlabelled_seizure(run, adapted, tmp_path):
    data = run.parent / "new"
    assert main(["predict", str(adapted), str(data / "b.edf"), f"--out={tmp_path}"]) == 0
    (event,) = (tmp_path / "b_events.tsv").read_text().splitlines()[1:]
    assert [float(cell) for cell in event.split("\t")[:2]] == [12, 12]
    scores = eegjax.evaluate(adapted, run.parent / "source", tmp_path / "scores")["test"]
    assert (list(scores["patients"]), scores["auroc"]) == (["p0", "p2"], 1)
    assert "4 seizure, 4 background and 32 unlabelled" in (adapted / "report.html").read_text()


def test_only_marked_time_is_labelled(adapted):
    clips = json.loads((adapted / "splits.json").read_text())["folds"][0]["clips"]
    own = [start for name, start in clips["labelled"] + clips["validation"] if name == "target/a"]
    assert sorted(own) == [3, 6, 9, 12, 30, 33, 36, 39]


def test_it_starts_from_the_runs_weights_and_normalisation(run, adapted, tmp_path):
    assert adapt(run, run.parent / "new", tmp_path, "--config.train.learning_rate=1e-9") == 0
    old, still, moved = map(weights, (run, tmp_path, adapted))
    assert old["input"] == moved["input"]
    old, still, moved = (
        w["params"]["encoder"]["layer_0"]["gate_kernel"] for w in (old, still, moved)
    )
    assert np.abs(still - old).max() < 1e-6 < 1e-2 < np.abs(moved - old).max()


def test_a_rerun_resumes_and_other_work_is_not_mistaken_for_it(run, adapted, tmp_path, capsys):
    out, data = shutil.copytree(adapted, tmp_path / "out"), run.parent / "new"
    (out / "results.json").unlink()
    shutil.rmtree(out / "checkpoints/fold-0/model")
    assert adapt(run, data, out) == 0
    assert "epoch 1" not in capsys.readouterr().err
    np.testing.assert_equal(weights(out), weights(adapted))
    for other, folder, message in [
        (patient(tmp_path / "other"), out, "choose another --out"),
        (data, run, "holds a run"),
        (data, data / "out", "would be read as labels"),
    ]:
        assert adapt(run, other, folder) == 2
        assert message in capsys.readouterr().err


def test_a_known_patient_gets_the_fold_that_has_not_seen_them(run, tmp_path, monkeypatch):
    plans, data = [], patient(tmp_path / "data", [row.replace("new", "p1") for row in LABELS])
    monkeypatch.setattr(
        "eegjax.training.experiment.run", lambda own, _, planner, flag: plans.append(planner(own))
    )
    for fold in (None, 0):
        adapting.adapt(run, data, tmp_path / "out", fold=fold)
    assert [own.clips.patients(own.folds[0].train) for own in plans] == [["p0", "p2"], ["p3"]]
    assert ["already seen" in own.warnings[-2] for own in plans] == [False, True]


def test_a_source_that_is_gone_is_told_and_can_be_given(run, adapted, tmp_path, capsys):
    source, data = run.parent / "source", run.parent / "new"
    moved = source.rename(tmp_path / "moved")
    try:
        assert adapt(run, data, tmp_path / "out") == 2
        assert f"there is no {source}. If it has moved" in capsys.readouterr().err
        assert adapt(run, data, tmp_path / "out", f"--source={data}") == 2
        assert "none of the patients" in capsys.readouterr().err
        assert adapt(run, data, tmp_path / "out", f"--source={moved}") == 0
    finally:
        moved.rename(source)
    np.testing.assert_equal(weights(tmp_path / "out"), weights(adapted))


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        (LABELS[1:], [], "no labelled seizure of new"),
        (LABELS[:1], [], "marks no background for new"),
        ([LABELS[0], "a.edf,new,1,4,background"], [], "too little marked background"),
        (["a.edf,new,30,12,crisi", LABELS[1], "b.edf,new,,,"], [], "crisi"),
        ([*LABELS, "b.edf,other,,,"], [], "holds 2 patients: new, other"),
        ([*LABELS, "b.edf,other,,,"], ["--patient=other"], "no labelled seizure of other"),
        (LABELS, ["--patient=neo"], "Did you mean new?"),
        (LABELS, ["--fold=2"], "are 0 to 1"),
        (LABELS, ["--config.model.units=8"], "model.units comes from the run"),
        (LABELS, ["--config.method.name=erm"], "must be one that adapts"),
    ],
)
def test_mistakes_are_told_before_anything_is_written(run, tmp_path, capsys, rows, flags, message):
    assert adapt(run, patient(tmp_path / "data", rows), tmp_path / "out", *flags) == 2
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert not (tmp_path / "out").exists()


def test_a_classifier_is_refused(run, tmp_path, capsys):
    folder = shutil.copytree(run, tmp_path / "run")
    notes = folder / "checkpoints/fold-0/model/notes.json"
    notes.write_text(notes.read_text().replace('"detection"', '"classification"'))
    assert adapt(folder, run.parent / "source", tmp_path / "out") == 2
    assert "only detectors can be adapted" in capsys.readouterr().err


def test_other_channels_are_told(run, tmp_path, capsys):
    assert adapt(run, patient(tmp_path / "data", labels=("O1", "O2")), tmp_path / "out") == 2
    assert "C3" in capsys.readouterr().err


def test_scrambling_the_targets_hidden_labels_leaves_the_weights_unchanged(run, tmp_path):
    keys = {f"train__{key}": value for key, value in TRAIN.items()}
    keys |= FOLDS | {"method__name": "ape_cosine", "method__encoder_run": str(run)}
    found = []
    for name, hidden in (("true", "w.edf,p0,36,6,sz"), ("false", "w.edf,p0,48,9,sz")):
        root = shutil.copytree(run.parent / "source", tmp_path / name)
        label(root, ["w.edf,p0,30,6,sz", hidden, *SOURCE[1:]])
        own = config(root, split__labelled_seconds=12, **keys)
        found.append(eegjax.train(own, tmp_path / f"{name}-run")["test"]["patients"]["p0"]["auroc"])
    np.testing.assert_equal(weights(tmp_path / "true-run"), weights(tmp_path / "false-run"))
    assert found[0] > found[1]
