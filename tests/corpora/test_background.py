import numpy as np
import pytest

from eegjax.corpora.formats import read_corpus
from eegjax.corpora.labels import Vocabulary
from eegjax.corpora.reading import Reading
from eegjax.corpora.recording import without
from tests.builders import write_bids
from tests.corpora.test_own import annotated
from tests.edf_bytes import blank

ROWS = [
    *((-3, 8, "bckg"), (5, 5, "No seizure"), (7, 1, "sz"), (11, 2, "impd"), (13, 2, "artefact")),
    *((16, 2, "calm"), (20, 0, "normal"), (25, 60, "interictal")),
]
MARKED = ((0, 7), (8, 10), (16, 18), (25, 30))
PARTLY = Reading(labels=Vocabulary.parse(["calm=background"]), needs_labels=False)


def test_without_matches_a_mask():
    rng = np.random.default_rng(0)
    for count in range(30):
        spans, holes = rng.integers(20, size=(2, count % 5, 2)).tolist()
        left = {t for a, b in spans for t in range(a, b)}
        left -= {t for a, b in holes for t in range(a, b)}
        starts = sorted(t for t in left if t - 1 not in left)
        stops = sorted(t + 1 for t in left if t + 1 not in left)
        assert without(spans, holes) == tuple(zip(starts, stops, strict=True))


def test_bids(tmp_path):
    write_bids(tmp_path, "1", [*ROWS, ("soon", 2, "bckg")])
    write_bids(tmp_path, "1", [], run=2).with_name("sub-1_run-2_events.tsv").unlink()
    marked, bare = read_corpus(tmp_path, reading=PARTLY).recordings
    assert marked.background == MARKED and "'soon' is not a time" in marked.warnings[0]
    assert bare.unlabelled and not bare.background and not marked.unlabelled


def test_a_label_table(tmp_path):
    for name in "ab":
        blank(tmp_path / f"{name}.edf", 30)
    rows = [f"a,Li,{onset},{duration},{label}" for onset, duration, label in ROWS]
    lines = ["file,patient,onset,duration,label", *rows, "a,Li,0:20,2,bckg"]
    (tmp_path / "labels.csv").write_text("\n".join(lines))
    marked, bare = read_corpus(tmp_path, reading=PARTLY).recordings
    assert marked.background == MARKED and "ambiguous" in marked.warnings[0]
    assert "no label table lists it" in bare.unlabelled and bare.patient == "Li"


@pytest.mark.parametrize(
    ("seizure", "expected"),
    [("02:30:00", ((600, 660),)), ("00:30:00", ((4200, 4260),)), ("1800", ())],
)
def test_the_seizures_decide_what_a_clock_time_means(tmp_path, seizure, expected):
    blank(tmp_path / "a.edf", 7200, time="01.00.00")
    table = f"file,onset,duration,label\na,{seizure},5,sz\na,01:10:00,60,bckg\n"
    (tmp_path / "labels.csv").write_text(table)
    (recording,) = read_corpus(tmp_path).recordings
    assert recording.background == expected and len(recording.events) == 1


def test_annotations(tmp_path):
    annotated(tmp_path / "a.edf", *(f"{t:+}\x15{seconds}\x14{text}" for t, seconds, text in ROWS))
    annotated(tmp_path / "b.edf", "+0\x1530\x14bckg", "+3\x14sz onset")
    marked, doubtful = read_corpus(tmp_path, reading=PARTLY).recordings
    assert marked.background == MARKED and not doubtful.background


def test_tusz(tmp_path):
    blank(tmp_path / "p_s001_t000.edf", 30)
    rows = "A,0,10,bckg\nA,10,20,fnsz\nA,20,25,bckg\nB,0,25,bckg\n"
    (tmp_path / "p_s001_t000.csv").write_text("channel,start_time,stop_time,label\n" + rows)
    assert read_corpus(tmp_path).recordings[0].background == ((0, 10), (20, 25))
