import numpy as np
import pytest

from eegjax.corpora import tang
from eegjax.corpora.formats import read_corpus
from eegjax.corpora.recording import Event
from eegjax.simulator import Simulation, simulate
from tests.builders import noise, write_edf

HEADER = "# version = csv_v1.0.0\n#\nchannel,start_time,stop_time,label,confidence\n"


def write_v2(root, typed, bounds, name="aaaaazzq_s002_t001", **edf):
    path = write_edf(root / "edf/dev/aaaaazzq/s002_2011/01_tcp_ar" / f"{name}.edf", **edf)
    for suffix, rows in ((".csv", typed), (".csv_bi", bounds)):
        if rows is not None:
            path.with_suffix(suffix).write_text(HEADER + "".join(f"{r},1.0\n" for r in rows))
    return path


def test_rows_on_many_channels_are_one_seizure_of_the_type_that_overlaps_most(tmp_path):
    typed = ["FP1-F7,0,5,bckg", "FP1-F7,5,9,gnsz", "F7-T3,6,15,fnsz", "T3-T5,20,20,absz"]
    write_v2(tmp_path, typed, ["TERM,5,15,seiz"])
    (recording,) = read_corpus(tmp_path).recordings
    assert recording.events == (Event(5, 10, "fnsz", "fnsz"),)
    assert (recording.patient, recording.subset) == ("aaaaazzq", "validation")


def test_without_bounds_overlapping_rows_are_merged(tmp_path):
    write_v2(tmp_path, ["A,5,9,tcsz", "B,6,15,tcsz", "A,20,45,gnsz"], None)
    (recording,) = read_corpus(tmp_path).recordings
    assert recording.events == (Event(5, 10, "tcsz", "tcsz"), Event(20, 10, "gnsz", "gnsz"))
    assert "cut to the 30 s" in recording.warnings[0]


def test_the_background_stub_does_not_set_the_length(tmp_path):
    write_v2(tmp_path, [], ["TERM,0.0070,1.0300,bckg"])
    (recording,) = read_corpus(tmp_path).recordings
    assert (recording.events, recording.signal.seconds) == ((), 30)


def test_samples_are_microvolts_in_the_order_asked(tmp_path):
    samples = noise(3, 600)
    write_v2(tmp_path, [], [], samples=samples / 1000, unit="mV")
    signal = read_corpus(tmp_path).recordings[0].signal
    np.testing.assert_allclose(signal.read([2, 0], 150, 450), samples[[2, 0], 150:450], atol=0.05)


def test_each_unusable_file_is_skipped_with_its_reason(tmp_path):
    write_v2(tmp_path, [], [])
    write_v2(tmp_path, None, None, "b")
    write_v2(tmp_path, ["A,1,2,wxyz"], [], "c")
    write_v2(tmp_path, [], [], "d").write_bytes(b"not an EDF file")
    reasons = [item.reason for item in read_corpus(tmp_path).skipped]
    for reason, part in zip(reasons, ["no .csv", "line 4: 'wxyz'", "EDF"], strict=True):
        assert part in reason


def test_the_three_layouts_give_the_same_seizures(tmp_path):
    found = []
    for layout in ("tusz", "tusz_v1", "bids"):
        simulate(tmp_path / layout, Simulation(layout, patients=6, recordings=1, seconds=60), 0)
        corpus = read_corpus(tmp_path / layout)
        assert corpus.synthetic and not corpus.skipped
        events = ((r.subset == "test", e) for r in corpus.recordings for e in r.events)
        found.append(sorted((t, round(e.onset, 2), round(e.end, 2), e.type) for t, e in events))
    assert found[0] and found[0] == found[1] == found[2]


@pytest.mark.parametrize(
    ("subset", "clips", "patients"),
    [("train", 1925, 179), ("validation", 450, 22), ("test", 521, 34)],
)
def test_tangs_lists(real_data, subset, clips, patients):
    rows = tang.read_lists(real_data / "formats" / "tusz-v1-splits")[subset]
    assert (len(rows), len({row.recording.partition("_")[0] for row in rows})) == (clips, patients)


def test_v1_files_and_a_patient_across_montage_folders(tmp_path):
    for montage, name in (("01_tcp_ar", "00001234_s001_t000"), ("02_tcp_le", "00001234_s002_t001")):
        path = write_edf(tmp_path / "edf/dev" / montage / "012/00001234/s_2011" / f"{name}.edf")
        path.with_suffix(".tse").write_text("version = tse_v1.0.0\n\n0 4 bckg 1\n4 9.5 atsz 1\n")
        path.with_suffix(".lbl").write_text("version = lbl_v1.0.0\n")
    found = {(r.patient, r.subset, r.events) for r in read_corpus(tmp_path).recordings}
    assert found == {("00001234", "test", (Event(4, 5.5, "atsz"),))}


def test_the_seizures_of_unreadable_and_missing_files_are_accounted_for(tmp_path):
    write_v2(tmp_path, [], [])
    write_v2(tmp_path, [], ["TERM,1,2,seiz", "TERM,5,6,seiz"], "b").write_bytes(b"")
    write_v2(tmp_path, [], ["TERM,1,2,seiz"], "c").unlink()
    empty, missing = read_corpus(tmp_path).skipped
    assert "is empty" in empty.reason and empty.seizures == 2 and "missing" in missing.reason
