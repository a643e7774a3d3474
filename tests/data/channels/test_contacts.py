import dataclasses

import numpy as np
import pytest

from eegjax.corpora.recording import Recording
from eegjax.data.channels.derivation import every_channel
from eegjax.data.channels.quality import without_dead
from tests.builders import ArraySignal, noise


def named(labels, **more):
    labels = tuple(labels.split(","))
    return Recording("a", "a", ArraySignal(None, labels, noise(len(labels), 800)), (), **more)


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("LA1,LA2,ECG1,ECG2,ECG3,MARKER,DC01", "*LA1,*LA2"),
        ("POL B'1,POL B'2,POL B'3,C1,C2,C3,Cz,EKG", "*B'1,*B'2,*B'3,*C1,*C2,*C3,CZ"),
        ("T3,T7,T11,O2", "*T3,*T7,*T11,O2"),
        ("LA1-LA2,LA2-LA3,EMG1-EMG2", "*LA1-LA2,*LA2-LA3"),
        ("C1,C2,C3,EEG SP1-REF,EEG SP2-REF,POL X1,POL X2,POL X3,EEG 26-REF", "C1,C2,C3"),
    ],
)
def test_contacts_are_told_by_their_names(labels, expected):
    assert every_channel(named(labels)) == tuple(expected.replace("*", "iEEG ").split(","))


def test_marks_outrank_names():
    assert every_channel(named("X1,LA1,LA2,LA3", contacts=("X1",))) == ("iEEG X1",)
    everything = named("tip,ECG,LA1", contacts=("tip", "ECG", "LA1"), bad=("LA1",))
    assert every_channel(everything) == ("iEEG TIP",)


def test_dead_contacts_are_left_out_and_named():
    recording = named("LA1,LA2,LA3")
    samples = recording.signal.samples * [[0], [1], [np.nan]]
    signal = dataclasses.replace(recording.signal, samples=samples)
    live = without_dead(dataclasses.replace(recording, signal=signal))
    assert every_channel(live) == ("iEEG LA2",)
    assert "LA1, LA3" in live.warnings[0]
