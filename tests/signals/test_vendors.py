"""The faults of each maker's files."""

import dataclasses
import datetime
import importlib.util
import struct
import time

import mne
import numpy as np
import pytest

from eegjax import UserError
from eegjax.corpora.formats import read_corpus, survey
from eegjax.corpora.reading import Reading
from eegjax.data.settings import DataSettings
from eegjax.signals.base import stretches
from eegjax.signals.formats import is_signal, open_signal
from tests import recorders
from tests.builders import noise
from tests.recorders import RATE, START, Take

MARKED = Take(marks=((10, 0, "sz onset"), (20.5, 0, "sz end")))


def whole(signal):
    return signal.read(range(len(signal.channels)), 0, round(signal.seconds * RATE))


def only(folder, labels=""):
    (recording,) = read_corpus(folder, reading=DataSettings(labels=labels).reading()).recordings
    return recording


def spans(recording):
    return [(event.onset, event.end) for event in recording.events]


@pytest.mark.parametrize(
    ("write", "read"),
    [(recorders.nihon_kohden, mne.io.read_raw_nihon), (recorders.persyst, mne.io.read_raw_persyst)],
)
def test_our_readers_agree_with_mne(tmp_path, write, read):
    path = write(tmp_path / "a", MARKED)
    signal, raw = open_signal(path), read(path, verbose="error")
    assert list(signal.channels) == raw.ch_names
    np.testing.assert_allclose(whole(signal), raw.get_data() * 1e6, atol=1e-3)
    assert [mark.onset for mark in signal.annotations()] == list(raw.annotations.onset)


@pytest.mark.parametrize(
    "write", [recorders.nihon_kohden, recorders.persyst, recorders.brainvision, recorders.micromed]
)
def test_a_pause_is_a_splice_that_can_be_read_across(tmp_path, write):
    take = Take(pause=(12, 40))
    signal = open_signal(write(tmp_path / "a", take))
    assert (stretches(signal), signal.start) == ([(0, 12), (12, 30)], START)
    np.testing.assert_allclose(
        signal.read([1], 2300, 2500)[0], take.samples[1, 2300:2500], atol=0.06
    )


@pytest.mark.parametrize(
    ("write", "suffix"), [(recorders.nihon_kohden, ".LOG"), (recorders.brainvision, ".vmrk")]
)
def test_marks_in_a_companion_are_found_or_missed_aloud(tmp_path, write, suffix):
    write(tmp_path / "a", MARKED)
    moved = (tmp_path / f"a{suffix}").rename(tmp_path / f"A{suffix.swapcase()}")
    assert spans(only(tmp_path)) == [(10, 20.5)]
    moved.write_bytes(b"junk")
    assert "damaged" in only(tmp_path).unlabelled
    moved.unlink()
    assert f"a{suffix}, which is missing" in only(tmp_path).unlabelled


@pytest.mark.parametrize(
    "write", [recorders.nihon_kohden, recorders.persyst, recorders.brainvision, recorders.edf]
)
@pytest.mark.parametrize(
    ("encoding", "onset", "offset"),
    [("cp1252", "début", "arrêt"), ("gbk", "发作开始", "发作结束"), ("cp1251", "приступ", "конец")],
)
def test_marks_in_any_code_page(tmp_path, write, encoding, onset, offset):
    write(tmp_path / "a", Take(marks=((3, 0, onset), (9, 0, offset)), encoding=encoding))
    assert spans(only(tmp_path, f"{onset}=onset,{offset}=offset")) == [(3, 9)]
    if encoding != "cp1252":
        assert "encoding" in only(tmp_path, "*=background").unlabelled


def test_nihon_kohden_files_with_more_or_less_than_their_blocks(tmp_path):
    path = recorders.nihon_kohden(tmp_path / "a", Take(), b"EEG-1200A V01.00")
    data = path.read_bytes()
    path.write_bytes(data[: -6 * RATE])
    assert open_signal(path).seconds == 29 and "truncated" in open_signal(path).warnings[0]
    path.write_bytes(data + bytes(9000))
    with pytest.raises(UserError, match=r"EEG-1200A.*Export EDF"):
        open_signal(path)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"File=a.dat", rb"File=D:\Export\A.DAT"),
        (b"File=a.dat", b"File=renamed.dat"),
        (b"BirthDate=01/02/90", b"BirthDate="),
        (b"Sex=m\r\nHand=r\r\nBirthDate=01/02/90", b"Medications\r\nLast=M\xfcller"),
        (b"03/04/2021", b"03/04/21"),
        (b"03/04/2021", b"2021.03.04"),
        (b"TestTime=10:00:00", b""),
        (b"Calibration=0.25", b"Calibration = 0,25"),
        (b"C3-Ref=1\r\nC4-Ref=2", b"C4-Ref=2\r\nC3-Ref=1"),
        (b"0=36000", b"0=36000\r\n2000=36010.004"),
    ],
)
def test_persyst_headers(tmp_path, old, new):
    path = recorders.persyst(tmp_path / "a", MARKED)
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))
    signal = (recording := only(tmp_path)).signal
    assert (signal.channels, signal.start, signal.gaps) == (("C3", "C4"), START, ())
    assert spans(recording) == [(10, 20.5)] and (whole(signal) == MARKED.samples).all()


def test_micromed_inputs_with_a_reference_of_their_own(tmp_path):
    take = Take(noise(3, RATE).round(), labels=("C3", "C4", "T1"))
    path = recorders.micromed(tmp_path / "a", take, ["G2", "G2", "T2"])
    assert open_signal(path).channels == ("C3", "C4", "T1-T2")


@pytest.mark.parametrize("bits", [16, 32])
@pytest.mark.parametrize("channels", [("C3", "C4"), ("C3", "C4", "Cz")])
def test_neuroscan_without_a_count_of_samples(tmp_path, bits, channels):
    take = Take(noise(len(channels), 4000).round(), labels=channels)
    signal = open_signal(recorders.neuroscan(tmp_path / "a", take, bits, counted=False))
    np.testing.assert_allclose(whole(signal), take.samples, atol=1e-3)
    assert f"{bits}-bit" in signal.warnings[-1]


def test_neuroscans_clock_ignores_the_computers_zone(tmp_path):
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("TZ", "JST-9")
            time.tzset()
            assert open_signal(recorders.neuroscan(tmp_path / "a", Take())).start == START
    finally:
        time.tzset()


def test_a_damaged_cnt_file_does_not_end_the_process(tmp_path):
    (path := tmp_path / "a.cnt").write_bytes(b"RIFF" + struct.pack("<I", 99) + b"CNT " + bytes(999))
    with pytest.raises(UserError, match="antio cannot read"):
        open_signal(path)
    path.write_bytes(recorders.neuroscan(tmp_path / "b", Take()).read_bytes()[:2000])
    with pytest.raises(UserError, match="cut short"):
        open_signal(path)


@pytest.mark.parametrize(
    ("name", "start", "package"),
    [
        ("a.cnt", b"RIFF", "antio"),
        ("a.set", b"MATLAB 7.3 MAT-file", "pymatreader"),
        ("a.trc", bytes(175) + b"\4", "neo"),
        ("a.mff", b"", "mffpy"),
        ("a.mefd", b"", "pymef"),
    ],
)
def test_a_missing_package_is_named(tmp_path, monkeypatch, name, start, package):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    (tmp_path / name).write_bytes(start)
    with pytest.raises(UserError, match=f"pip install {package}"):
        open_signal(tmp_path / name)


@pytest.mark.parametrize(
    "name", ["a.edf.gz", "a.EDF.zip", "a.e", "a.erd", "a.cdt", "a.TRC", "a.eeg"]
)
def test_an_unreadable_format_is_named_with_its_remedy(tmp_path, name):
    (tmp_path / name).write_bytes(b"private")
    (tmp_path / "labels.csv").write_text(f"file,onset,duration,label\n{name},1,2,sz")
    (skipped,) = survey(tmp_path, "auto", Reading()).skipped
    assert is_signal(tmp_path / name) and skipped.seizures == 1
    assert ("unzip it" if "edf" in name.lower() else "export EDF") in skipped.reason


@pytest.mark.parametrize(("name", "naming"), [("a_raw.fif", "neuromag"), ("a_eeg.fif", "bids")])
def test_a_fif_file_in_parts_is_one_recording(tmp_path, name, naming):
    raw = Take(noise(2, 900 * RATE), ((800, 20, "seizure"),)).raw()
    raw.save(
        tmp_path / name, split_size="2MB", split_naming=naming, buffer_size_sec=30, verbose="error"
    )
    recording = only(tmp_path)
    assert len(list(tmp_path.iterdir())) > 1
    assert (recording.signal.seconds, spans(recording)) == (900, [(800, 820)])


def test_a_fif_file_that_is_only_named_like_a_part(tmp_path):
    for name in ("a", "a-1"):
        recorders.fif(tmp_path / name, MARKED)
    assert len(read_corpus(tmp_path).recordings) == 2


def test_mnes_warnings_reach_the_user_and_not_stdout(tmp_path, capsys):
    recorders.eeglab(tmp_path / "a", Take(marks=((1, 2, "sz"), (99, 2, "sz"))))
    recording = only(tmp_path)
    assert any(warning.startswith("MNE: Omitted") for warning in recording.warnings)
    assert "99–101 s is outside" in recording.lost[0] and not capsys.readouterr().out


def test_annotations_of_single_channels(tmp_path):
    raw = Take().raw().set_annotations(mne.Annotations([1], [2], ["sz"], ch_names=[["C4"]]))
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    assert only(tmp_path).events[0].channels == ("C4",)


def test_a_clock_that_is_set_back(tmp_path):
    take = dataclasses.replace(MARKED, pause=(15, -10))
    recorders.brainvision(tmp_path / "a", take)
    moment = START + datetime.timedelta(seconds=7)
    (tmp_path / "labels.csv").write_text(f"file,onset,duration,label\na,{moment},1,sz")
    assert "shows this time twice" in survey(tmp_path, "auto", Reading()).skipped[0].reason
