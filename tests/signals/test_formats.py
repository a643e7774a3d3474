"""The formats that are read through MNE."""

import mne
import numpy as np
import pytest
import scipy.io

from eegjax import UserError
from eegjax.corpora.formats import read_corpus
from eegjax.signals.base import stretches
from eegjax.signals.formats import open_signal
from eegjax.signals.mne_raw import from_raw
from tests.builders import noise

SAMPLES = noise(2, 1000).round()


def as_raw(**options):
    info = mne.create_info(["C3", "C4"], 200, "eeg")
    return mne.io.RawArray(SAMPLES * 1e-6, info, verbose="error", **options)


def fif(folder):
    raw = as_raw(first_samp=700).set_annotations(mne.Annotations(1, 2, "seizure"))
    raw.save(folder / "a_raw.fif", verbose="error")


def brainvision(folder):
    SAMPLES.T.astype("<i2").tofile(folder / "a.eeg")
    (folder / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "MarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=2\n"
        "SamplingInterval=5000\n[Binary Infos]\nBinaryFormat=INT_16\n"
        "[Channel Infos]\nCh1=C3,,1,uV\nCh2=C4,,0.001,mV\n"
    )
    (folder / "a.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "[Marker Infos]\nMk1=Comment,sz onset,201,1,0\nMk2=Comment,sz offset,601,1,0\n"
    )


def eeglab(folder):
    content = {
        "data": SAMPLES,
        "nbchan": 2,
        "pnts": 1000,
        "trials": 1,
        "srate": 200.0,
        "xmin": 0.0,
        "chanlocs": np.array([("C3",), ("C4",)], [("labels", object)]),
        "event": np.array(
            [("seizure", 201.0, 400.0)], [(key, object) for key in ("type", "latency", "duration")]
        ),
    }
    scipy.io.savemat(folder / "a.set", {"EEG": content})


def persyst(folder):
    SAMPLES.T.astype("<i2").tofile(folder / "a.dat")
    (folder / "a.lay").write_text(
        "[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=200\nHeaderLength=0\n"
        "Calibration=1\nWaveformCount=2\nDataType=0\n[Patient]\nSex=m\nHand=r\nID=7\n"
        "BirthDate=01/02/90\nTestDate=01/02/2010\nTestTime=10:00:00\n[ChannelMap]\nC3-Ref=1\n"
        "C4-Ref=2\n[Comments]\n1.0,2.0,0,65536,seizure\n"
    )


@pytest.mark.parametrize("write", [fif, brainvision, eeglab, persyst])
def test_samples_are_microvolts_and_annotations_are_seizures(tmp_path, write):
    write(tmp_path)
    corpus = read_corpus(tmp_path)
    (recording,) = corpus.recordings
    assert not corpus.skipped and [(e.onset, e.duration) for e in recording.events] == [(1, 2)]
    np.testing.assert_allclose(
        recording.signal.read([1, 0], 5, 900), SAMPLES[::-1, 5:900], atol=1e-3
    )


@pytest.mark.parametrize("suffix", [".fif", ".vhdr", ".set", ".lay", ".eeg", ".nwb", ".png"])
def test_a_damaged_file_gives_a_message(tmp_path, suffix):
    (path := tmp_path / f"a{suffix}").write_bytes(bytes(range(256)))
    with pytest.raises(UserError, match=f"cannot read .*a{suffix}"):
        open_signal(path)


def test_joined_raws_are_spliced():
    raw = mne.concatenate_raws([as_raw(), as_raw()], verbose="error")
    assert stretches(from_raw(raw)) == [(0, 5), (5, 10)]


def test_a_raw_made_from_microvolts_can_be_told_so():
    raw = mne.io.RawArray(SAMPLES, as_raw().info, verbose="error")
    np.testing.assert_allclose(from_raw(raw, "uV").read([0, 1], 0, 1000), SAMPLES, atol=1e-3)
