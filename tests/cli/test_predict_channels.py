"""PPi on intracranial recordings: from a corpus to its report, and from new files to contacts."""

import csv
import json

import jax
import mne
import numpy as np
import pytest

import eegjax
from eegjax import storage
from eegjax.cli import main
from eegjax.corpora.bids import read_events
from eegjax.corpora.formats import read_corpus
from eegjax.data.clips.passages import passages_of
from eegjax.data.clips.table import prepare_clips
from eegjax.data.settings import DataSettings
from eegjax.inference import scoring
from eegjax.runtime import steps
from eegjax.studies import sweep_summary, sweep_tables
from tests.builders import noise, write_edf

RATE = 64
CONTACTS = ["LA1", "LA2", "LA3", "LA4"]
TINY = {
    "data.rate": 32,
    "data.clip_seconds": 6,
    "data.context_seconds": 1,
    "model.filters": 2,
    "model.units": 16,
    "model.power": False,  # less to compile
    "method.pretrain_epochs": 4,
    "method.pretrain_learning_rate": 1e-2,
    "train.epochs": 4,
    "train.learning_rate": 1e-2,
    "split.validation": 0.0,
}


def seeg(onsets, seed):
    """A minute. Each contact has its own gain, and is 8 times stronger from its onset to 48 s."""
    gains = np.random.default_rng(seed).permutation([1, 2, 4, 8])[:, None]
    samples = gains * (noise(4, 60 * RATE, seed) + 40 * np.sin(8 * np.arange(60 * RATE) / RATE))
    for row, onset in onsets.items():
        samples[row, RATE * onset : RATE * 48] *= 8
    return samples


def write_ieeg(root, patient, samples, channels, events=()):
    stem = root / f"sub-{patient}" / "ieeg" / f"sub-{patient}"
    path = write_edf(stem.with_name(f"{stem.name}_ieeg.edf"), samples, CONTACTS, RATE)
    tables = {
        "channels": ["name type status region", *channels],
        "events": ["onset duration eventType channels", *events],
    }
    for kind, rows in tables.items():
        stem.with_name(f"{stem.name}_{kind}.tsv").write_text("\n".join(rows).replace(" ", "\t"))
    return path


NEW = seeg({2: 25, 0: 33}, seed=99)
PLACED = ["LA1 SEEG good <b>", "LA2 SEEG good <b>", "LA3 SEEG good insula", "LA4 SEEG good n/a"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ppi")
    for number in range(6):
        first, second = number % 4, (number + 1) % 4
        samples = seeg({first: 20, second: 30}, number)
        samples[(number + 2) % 4, RATE * 50 :] = 0
        events = [f"20 28 sz {CONTACTS[first]}", f"30 18 sz {CONTACTS[second]}"]
        write_ieeg(folder / "data", number, samples, PLACED, events)
    changes = TINY | {"data.root": str(folder / "data")}
    eegjax.train(eegjax.override(eegjax.load_config("detect_ppi"), changes), folder / "run")
    return folder / "run"


def joins(event):
    return [(own.channel, pytest.approx(own.onset, abs=1)) for own in event.channels]


def test_both_pretext_tasks_are_learned_and_logged(run):
    rows = list(map(json.loads, (run / "metrics.jsonl").read_text().splitlines()))
    last = [row for row in rows if row["stage"] == "pretrain"][-1]
    assert last["channel_accuracy"] > 0.6 and last["context_accuracy"] > 0.6
    assert last["reconstruction"] < 0.8


def test_the_report_is_redrawn_with_segments_and_the_case_study(run, tmp_path):
    content = json.loads((run / "results.json").read_text())
    assert content["test"]["segments"]["auroc"] > 0.95
    study = content["folds"][0]["case_study"]
    assert sum(count for *_, count in study["regions"]) == 3 * 60  # LA4 has no region
    assert np.shape(study["tsne"]["before"]) == np.shape(study["tsne"]["after"]) == (200, 2)
    assert main(["report", str(run), f"--out={tmp_path / 'page.html'}"]) == 0
    page = (tmp_path / "page.html").read_text()
    for heading in ("Segments", "Background subtraction", "Brain regions"):
        assert f"<h2>{heading}</h2>" in page
    assert "own channels" in page and "<b>" not in page


def test_a_sweeps_table_sets_the_papers_scores_beside_ours(run, tmp_path):
    (tmp_path / "points").symlink_to(run.parent)
    published = {"source": "a paper", "scores": {"f2": [0.25]}}
    row = {"label": "PPi", "changes": {}, "baseline": None, "published": published}
    storage.write_json(
        tmp_path / "sweep.json", {"rows": [row | {"points": [{"key": "run", "seed": 0}]}]}
    )
    table = sweep_tables.score_table(sweep_summary.summarise(tmp_path))
    cells, test = (
        dict(zip(table.header, *table.rows, strict=True)),
        storage.read_json(run / "results.json")["test"],
    )
    assert cells["Published F2"] == "0.250" and cells["Recall"] == f"{test['recall']:.3f}"
    assert cells["Segment F2"] == f"{test['segments']['f2']:.3f}"


def test_a_bare_edf_gives_a_map_and_names_its_earliest_contacts(run, tmp_path, capsys):
    labels = ["POL LA1", "POL LA2", "POL LA3", "POL LA4", "ECG1", "Marker"]
    path = write_edf(tmp_path / "new.edf", np.vstack([NEW, NEW[[2, 2]]]), labels, RATE)
    assert main(["predict", str(run), str(path), f"--out={tmp_path}"]) == 0
    assert "earliest channels first: POL LA3, POL LA1" in capsys.readouterr().out
    (event,) = read_events(tmp_path / "new_events.tsv")
    assert event.channels == ("POL LA3", "POL LA1")
    header, *rows = csv.reader((tmp_path / "new_channel_map.csv").read_text().splitlines())
    table = np.array(rows, float)
    assert header == ["start", "duration", *labels[:4]] and table[:, 0].tolist() == [*range(60)]
    assert (table[35:46, 2:].mean(axis=0) > 0.5).tolist() == [True, False, True, False]
    (found,) = json.loads((tmp_path / "detections.json").read_text())["recordings"]
    assert found["events"][0]["channels"][1]["onset"] == pytest.approx(33, abs=1)
    assert [rank["channel"] for rank in found["ranking"]] == ["POL LA3", "POL LA1"]
    assert "Not read: ECG1, Marker" in (tmp_path / "new.html").read_text()


def test_a_raw_is_read_by_its_types_and_a_dead_contact_is_left_out(run):
    names, kinds = ["deep", "C3", "G1", "G2", "G3", "G4"], [*["seeg"] * 2, *["ecog"] * 3, "misc"]
    samples = np.vstack([NEW, np.full(60 * RATE, np.nan), NEW[2]]) * 1e-6
    raw = mne.io.RawArray(samples, mne.create_info(names, RATE, kinds), verbose="error")
    found = eegjax.load(run).predict(raw)
    assert found.channel_map.channels == ("deep", "C3", "G1", "G2")
    assert joins(*found.events) == [("G1", 25), ("deep", 33)]
    assert "not a number: G3" in found.warnings[0]


def test_a_bids_file_is_read_with_its_table_of_channels(run, tmp_path):
    table = ["LA1 SEEG good a", "LA2 ECG good a", "LA3 SEEG bad a", "LA4 SEEG good a"]
    found = eegjax.load(run).predict(write_ieeg(tmp_path, "new", NEW, table, ["no events"]))
    assert found.channel_map.channels == ("LA1", "LA4")
    assert joins(*found.events) == [("LA1", 33)]


def test_testing_reads_no_label_and_carries_the_background_between_clips(run, tmp_path):
    path, (trained,) = write_ieeg(tmp_path, "new", NEW, PLACED), eegjax.load(run).models
    found, corpus = eegjax.load(run).predict(path), read_corpus(tmp_path)

    write_ieeg(tmp_path, "new", NEW, PLACED, ["0 24 sz LA2"])  # wrong on purpose
    assert main(["evaluate", str(run), f"--data={tmp_path}", f"--out={tmp_path / 'out'}"]) == 0
    rows = list(csv.DictReader((tmp_path / "out" / "predictions.csv").read_text().splitlines()))
    assert [row["label"] for row in rows].count("seizure") == 4
    evaluated = [float(row["p_seizure"]) for row in rows]
    np.testing.assert_allclose(evaluated, found.probabilities[:, 1], atol=1e-6)

    clips = prepare_clips(corpus, trained.model.form, DataSettings())
    scored = list(scoring.score([trained], passages_of(clips, np.arange(len(clips)))))
    states = np.concatenate([own.parts["before"] for own in scored])
    whole = steps.follow(trained.method, trained.model, trained.weights, None, states)
    np.testing.assert_allclose(
        jax.nn.softmax(whole.logits)[..., 1], found.channel_map.probabilities, atol=1e-5
    )
