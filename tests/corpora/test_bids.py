import pytest

from eegjax import UserError
from eegjax.corpora.bids import read_events
from eegjax.corpora.formats import read_corpus
from eegjax.corpora.reading import Reading
from eegjax.data.channels.derivation import choose_channels
from eegjax.data.clips.tasks import detection_windows
from tests.builders import write_bids, write_edf


@pytest.mark.parametrize(
    ("name", "expected"),
    [("siena-excerpt", (10, 30, 17, 262, 112)), ("chbmit-excerpt", (9, 42, 2, 483, 279))],
)
def test_real_excerpts(real_data, name, expected):
    recordings = read_corpus(real_data / name).recordings
    labels = [window.label for item in recordings for window in detection_windows(item, 12)]
    patients, channels = {r.patient for r in recordings}, choose_channels("common", recordings)
    assert (len(patients), len(recordings), len(channels), len(labels), sum(labels)) == expected


def test_szcore_types(tmp_path):
    labels = ["sz", "sz-foc-ia", "sz_gen_m_tonicClonic", "sz_gen_m_tonic", "sz_uo", "impd", "bckg"]
    write_bids(tmp_path, "01", [(index * 3, 2, label) for index, label in enumerate(labels)])
    (recording,) = read_corpus(tmp_path).recordings
    assert [event.type for event in recording.events] == ["", "cpsz", "tcsz", "tnsz", ""]


def test_an_unknown_label_is_neither_seizure_nor_background(tmp_path):
    write_bids(tmp_path, "01", [(0, 30, "bckg")])
    write_bids(tmp_path, "02", [(1, 2, "crisi")])
    (skipped,) = read_corpus(tmp_path).skipped
    assert "line 2: 'crisi'" in skipped.reason


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("sub-001_*run-01", []),
        ("sub-001_*run-03", [(57975, 58047, "cpsz")]),
        ("sub-001_*run-05", [(60968, 61049, "spsz")]),
        ("sub-chb16", [(227, 236, ""), (1694, 1700, ""), (2162, 2170, ""), (3290, 3298, "")]),
        ("sub-jh101", [(58.95, 79.875, "")]),
        ("sub-pt13", [(68.08, 77.28, "")]),
        ("sub-umf001", [(60, 91, "")]),
    ],
)
def test_real_events_files(real_data, name, expected):
    (path,) = (real_data / "formats" / "bids-events").glob(f"{name}*")
    assert [(round(e.onset, 3), round(e.end, 3), e.type) for e in read_events(path)] == expected


def test_chb21_is_chb01_and_early_onsets_are_cut(tmp_path):
    write_bids(tmp_path, "chb01", [(-2, 5, "sz"), ("n/a", "n/a", "bckg")])
    write_bids(tmp_path, "chb21", [(0, 1, "bckg")])
    write_bids(tmp_path, "chb22", [(0, 1, "bckg")]).unlink()
    corpus = read_corpus(tmp_path)
    first, second = corpus.recordings
    assert first.patient == second.patient and (first.events[0].onset, first.events[0].end) == (
        0,
        3,
    )
    assert "recording is missing" in corpus.skipped[0].reason


def test_intracranial_contacts_with_inherited_sidecars(tmp_path):
    write_edf(tmp_path / "sub-1/ieeg/sub-1_task-a_ieeg.edf", labels=["C3", "G1", "G2", "EKG"])
    (tmp_path / "task-a_events.tsv").write_text(
        "onset\tduration\ttrial_type\tchannels\n1\t2\tsz\tC3,G1"
    )
    (tmp_path / "sub-1/sub-1_channels.tsv").write_text(
        "name\ttype\tstatus\nC3\tECOG\tgood\nG1\tSEEG\tgood\nG2\tSEEG\tbad\nEKG\tECG\tgood"
    )
    recordings = read_corpus(tmp_path).recordings
    assert recordings[0].events[0].channels == ("C3", "G1")
    assert choose_channels("common", recordings) == ("iEEG C3", "iEEG G1")
    assert choose_channels("G2,C3", recordings) == ("iEEG G2", "iEEG C3")


def test_a_data_set_below_the_folder_given(tmp_path):
    for index in range(3):
        write_bids(tmp_path / "study", index, [(1, 2, "sz")])
    write_bids(tmp_path / "study/derivatives/clean", 0, [(1, 2, "sz")], run=2)
    write_edf(tmp_path / "study/stray.edf")
    splits = "participant_id\tsplit\nsub-0\ttrain\nsub-1\tdev\nsub-2\teval\nsub-3\tspare"
    (tmp_path / "study/participants.tsv").write_text(splits)
    corpus = read_corpus(tmp_path)
    assert [item.subset for item in corpus.recordings] == ["train", "validation", "test"]
    assert corpus.skipped[0].path.endswith("stray.edf") and "spare" in corpus.warnings[0]


@pytest.mark.parametrize(
    ("header", "units", "scale", "warning"),
    [("", "auto", 1000, ""), ("uV", "auto", 1, "channels.tsv gives"), ("", "uV", 1, "")],
)
def test_units_in_the_channels_file(tmp_path, header, units, scale, warning):
    path = write_bids(tmp_path, 1, [(1, 2, "sz")], labels=["C3"], unit=header)
    path.with_name("sub-1_channels.tsv").write_text("name\ttype\tunits\nC3\tEEG\tmV")
    (recording,) = read_corpus(tmp_path, reading=Reading(units)).recordings
    assert recording.signal.read([0], 0, 6000).std() == pytest.approx(20 * scale, rel=0.05)
    assert bool(recording.warnings) == bool(warning) and warning in "".join(recording.warnings)
    assert (recording.signal.identity == units) == (scale == 1)


def test_wording_in_any_column_and_rows_with_no_onset(tmp_path):
    rows = ["onset\tduration\ttrial_type\tvalue", "1\t2\tn/a\tsz", "4\t2\tmark\tsz", "7\t2\tsz\t3"]
    rows += ["9\t2\tn/a\tartifact", "n/a\tn/a\tnurse in\tn/a"]
    (path := tmp_path / "events.tsv").write_text("\n".join(rows))
    assert [event.onset for event in read_events(path)] == [1, 4, 7]
    for row, message in (("n/a\t2\tsz\t1", "not a time"), ("20\t2\tbckg\tsz", "says both")):
        path.write_text("\n".join([*rows, row]))
        with pytest.raises(UserError, match=message):
            read_events(path)
