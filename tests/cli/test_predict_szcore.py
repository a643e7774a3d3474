"""What `predict` writes, as SzCORE's packages and EDF+ readers take it."""

import datetime
import json
import shlex
from pathlib import Path

import edfio
import mne
import numpy as np
import pyedflib
import pytest
from epilepsy2bids.annotations import Annotations, SeizureType

import eegjax
from eegjax.cli import main
from eegjax.data.clips.tasks import class_names
from eegjax.data.settings import DataSettings
from eegjax.evaluation import szcore
from eegjax.evaluation.findings import Detection
from eegjax.inference import files
from tests.builders import CHANNELS, noise, write_edf

START = datetime.datetime(2021, 3, 4, 23, 59, 30)
# Seconds, bursts in the signal, and labels: hits, misses and false alarms, off the grid of seconds.
CASES = {
    "sub-a/ses-1/eeg/sub-a_ses-1_run-0": (400.5, [(30, 48), (300, 312)], [(28.7, 50.6)]),
    "sub-a/ses-2/eeg/sub-a_ses-2_run-0": (200, [(90, 105)], [(92.5, 99.9), (150.2, 150.8)]),
    "sub-b/ses-1/eeg/sub-b_ses-1_run-0": (320.5, [(21, 36)], [(20.6, 33.4), (250.5, 270.5)]),
    "sub-c/ses-1/eeg/sub-c_ses-1_run-0": (100, [(60, 72)], []),
    "sub-d/ses-1/eeg/sub-d_ses-1_run-0": (30, [], []),
}
FIRST, *_, QUIET = CASES


def write_case(stem, seconds, bursts, labels, seed=0):
    """A recording, with the events file that SzCORE's own writer makes of its labels."""
    samples = noise(3, round(200 * seconds), seed)
    for onset, end in bursts:
        samples[:, 200 * onset : 200 * end] *= 10
    stem.parent.mkdir(parents=True, exist_ok=True)
    pairs = zip(samples, CHANNELS, strict=True)
    edfio.Edf(
        [edfio.EdfSignal(row, 200, label=name, physical_dimension="uV") for row, name in pairs],
        patient=edfio.Patient(code="P7", name="Private"),
        recording=edfio.Recording(startdate=START.date()),
        starttime=START.time(),
        data_record_duration=0.5,
        annotations=[],
    ).write(f"{stem}_eeg.edf")
    Annotations.loadEvents(labels, seconds).saveTsv(f"{stem}_events.tsv")


@pytest.fixture(scope="module", autouse=True)
def no_pages():
    """Drawing takes most of the time, and other tests look at it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(files, "write_page", lambda path, *rest: path.touch())
        patch.setattr("eegjax.training.experiment.write_report", lambda *rest: None)
        patch.setattr("eegjax.inference.evaluate.write_report", lambda *rest: None)
        yield


@pytest.fixture(scope="module")
def run(tmp_path_factory, no_pages):
    folder = tmp_path_factory.mktemp("run")
    for number in range(4):
        stem = folder / f"data/sub-{number}/eeg/sub-{number}"
        write_case(stem, 60, [(21, 42)], [(21, 42)], number)
    keys = {"data.root": str(folder / "data"), "data.clip_seconds": 3, "split.kind": "all"}
    eegjax.train(eegjax.override(eegjax.load_config("detect_band_power"), keys), folder / "run")
    return folder / "run"


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    for seed, (stem, case) in enumerate(CASES.items(), 10):
        write_case(folder / stem, *case, seed)
    write_case(folder / "sub-e/eeg/sub-e", 2, [], [(0, 2)])  # shorter than a clip
    write_case(folder / "derivatives" / FIRST, 9, [], [])
    return folder


@pytest.fixture(scope="module")
def hypothesis(run, reference, tmp_path_factory):
    out = tmp_path_factory.mktemp("hypothesis")
    assert predict(run, reference, "--layout=bids", "--out", out) == 2
    return out


def predict(*arguments):
    return main(["predict", *map(str, arguments)])


def test_the_official_scorer_on_our_tree_equals_evaluate(run, reference, hypothesis, tmp_path):
    scorer = pytest.importorskip("szcore_evaluation.evaluate", reason="it needs Python 3.12")
    official = scorer.evaluate_dataset(reference, hypothesis, tmp_path / "official.json")
    ours = eegjax.evaluate(run, reference, tmp_path)["test"]["szcore"]
    for kind in szcore.KINDS:
        theirs = official[f"{kind}_results"]
        expected = [theirs[name] for name in ("sensitivity", "precision", "f1", "fpRate")]
        assert [ours[kind][name] for name in szcore.SCORES] == pytest.approx(expected, rel=1e-12)
        assert 0 < theirs["sensitivity"] < 1 and theirs["fpRate"] > 0


def test_szcore_reads_every_column(hypothesis):
    found = Annotations.loadTsv(hypothesis / f"{FIRST}_events.tsv")
    assert found.getEvents() == CASES[FIRST][1]
    row = found.events[0]
    assert (row["dateTime"], row["recordingDuration"]) == (START, 400.5) and row["confidence"] > 0.5


@pytest.mark.parametrize("classes", ["four", "eight"])
def test_every_label_is_in_szcores_vocabulary(classes):
    types = class_names(DataSettings(task="classification", classes=classes))
    labels = {Detection(0, 1, 1, name).label for name in ("", *types)}
    assert len(labels) == len(types) + 1 and labels <= set(SeizureType.__members__)


def test_edf_annotations_line_up_with_the_recording(reference, hypothesis):
    path = hypothesis / f"{FIRST}_eeg_detections.edf"
    with pyedflib.EdfReader(str(path)) as file:
        onsets, durations, texts = (column.tolist() for column in file.readAnnotations())
        assert (file.getStartdatetime(), file.getPatientCode()) == (START, "P7")
    assert (onsets, durations, texts) == ([30, 300], [18, 12], ["sz", "sz"])
    assert b"Private" not in path.read_bytes()
    raw = mne.io.read_raw(reference / f"{FIRST}_eeg.edf", verbose="error")
    assert raw.set_annotations(mne.read_annotations(path)).annotations.onset.tolist() == [30, 300]
    quiet = edfio.read_edf(hypothesis / f"{QUIET}_eeg_detections.edf")
    assert quiet.annotations == ((0, 30, "bckg"),)


def test_results_beside_a_recording_neither_replace_one_nor_pass_for_one(run, tmp_path):
    write_edf(tmp_path / "a.edf", seconds=6)
    (tmp_path / "notes.xyz").touch()
    assert [predict(run, tmp_path, "--out", tmp_path) for _ in range(2)] == [0, 0]
    summary = json.loads((tmp_path / "detections.json").read_text())
    assert [item["name"] for item in summary["recordings"]] == ["a"]
    assert {"a_detections.edf", "notes.xyz"} <= {Path(own).name for own in summary["passed_over"]}
    mine = write_edf(tmp_path / "a_detections.edf", seconds=6).read_bytes()
    assert predict(run, tmp_path / "a.edf", "--out", tmp_path) == 2
    assert (tmp_path / "a_detections.edf").read_bytes() == mine


def test_a_bids_tree_keeps_labels_and_names_what_has_no_place(run, reference, tmp_path, capsys):
    labels = (reference / f"{QUIET}_events.tsv").read_bytes()
    assert predict(run, reference / "sub-d", "--layout=bids", "--out", reference) == 2
    assert (reference / f"{QUIET}_events.tsv").read_bytes() == labels
    for name in ("sub-1_ses-2_eeg", "sub-2/night", "plain", "x/sub-3_eeg", "y/sub-3_eeg"):
        write_edf(tmp_path / "in" / f"{name}.edf", seconds=6)
    out = tmp_path / "out"
    assert predict(run, tmp_path / "in", "--layout=bids", "--out", out) == 2
    written = sorted(path.relative_to(out).as_posix() for path in out.rglob("*.tsv"))
    assert written == ["sub-1/ses-2/eeg/sub-1_ses-2_events.tsv", "sub-2/night_events.tsv"]
    errors = capsys.readouterr().err
    assert "plain.edf: neither its name" in errors and errors.count("has the same place") == 1
    assert "[and 1 more like it, in detections.json]" in errors
    assert (out / "detections.json").read_text().count("has the same place") == 2


def test_the_containers_command_writes_one_file(run, reference, hypothesis, tmp_path):
    recipe = (Path(__file__).parents[2] / "launch" / "Dockerfile").read_text()
    words = shlex.split(json.loads(recipe.rpartition("\nCMD ")[2])[-1])
    places = {
        "builtin:scalp": run,
        "/data/$INPUT": reference / f"{FIRST}_eeg.edf",
        "/output/$OUTPUT": tmp_path / "new" / "events",
    }
    command = [str(places.get(word, word)) for word in words[words.index("eegjax") + 1 :]]
    assert [main(command), main(command)] == [0, 0]
    (written,) = (tmp_path / "new").iterdir()
    assert written.read_text() == (hypothesis / f"{FIRST}_events.tsv").read_text()


def test_a_recording_too_short_to_score_gets_a_background_row(run, tmp_path, capsys):
    short = write_edf(tmp_path / "short.edf", seconds=2)
    assert predict(run, short, "--out", tmp_path / "short.tsv") == 0
    assert f"warning: {short} is not scored" in capsys.readouterr().err
    found = Annotations.loadTsv(tmp_path / "short.tsv")
    assert [(row["eventType"].value, row["duration"]) for row in found.events] == [("bckg", 2)]
    np.testing.assert_array_equal(found.getMask(1), [0, 0])


@pytest.mark.parametrize(
    ("names", "out", "message"),
    [
        (["a.edf"], "labels.tsv", "would be lost"),
        (["a.edf"], "a.edf", "would be lost"),
        (["a.edf", "a.edf"], "new.tsv", "one recording, not 2"),
        (["."], "new.tsv", "is a folder"),
        (["a.edf"], ".", "names the file"),
        (["empty.edf"], "new.tsv", "is empty"),
    ],
)
def test_one_file_mistakes_are_named_and_change_nothing(run, tmp_path, capsys, names, out, message):
    write_edf(tmp_path / "a.edf", seconds=6)
    (tmp_path / "empty.edf").touch()
    Annotations.loadEvents([], 6).saveTsv(tmp_path / "labels.tsv")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    paths = (tmp_path / name for name in names)
    assert predict(run, *paths, "--layout=file", "--out", tmp_path / out) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_channels_can_be_renamed(run, tmp_path):
    path = write_edf(tmp_path / "a.edf", labels=["in1", "in2", "in3"], seconds=6)
    command = (run, path, "--out", tmp_path / "a.tsv")
    assert [predict(*command), predict(*command, "--rename=in1=C3,in2=C4,in3=Cz")] == [2, 0]
