import dataclasses
from pathlib import Path

import numpy as np
import pytest

from eegjax import UserError
from eegjax.corpora.recording import Corpus, Event, Recording
from eegjax.data.channels.electrodes import TEN_TWENTY
from eegjax.data.channels.quality import usable_channels
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.table import prepare_clips
from eegjax.data.clips.tasks import DETECTION_CLASSES
from eegjax.data.settings import DataSettings
from tests.builders import ArraySignal, noise


def recording(gain=1.0, first=None, hertz=200, path=None, labels=TEN_TWENTY):
    samples = gain * noise(19, 2000)
    samples[0] = samples[0] if first is None else first
    signal = ArraySignal(path, labels, samples, hertz)
    return Recording(str(path), "a", signal, (Event(1, 2, "sz"),))


@pytest.mark.parametrize(
    ("changes", "warning"),
    [({"gain": 1e3}, "implausible"), ({"gain": 1e-3}, "implausible"), ({"first": 7}, "flat: FP1"),
     ({"hertz": 128}, "below 200 Hz"), ({}, None)],
)  # fmt: skip
def test_warnings(changes, warning):
    warnings = usable_channels(recording(**changes), TEN_TWENTY, "recorded", "skip")[1]
    assert [warning in text for text in warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"gain": 0}, "flat"), ({"first": np.nan}, "FP1 holds no numbers"), ({"hertz": 1e9}, "Hz")],
)
def test_refusals(changes, message):
    with pytest.raises(UserError, match=message):
        usable_channels(recording(**changes), TEN_TWENTY, "recorded", "skip")


@pytest.mark.parametrize("first", [0, np.nan])
def test_a_dead_electrode_is_interpolated_on_request(first):
    derivation, _ = usable_channels(recording(first=first), TEN_TWENTY, "recorded", "interpolate")
    assert derivation.interpolated == ("FP1",) and 0 not in derivation.sources


def test_the_three_policies_for_a_missing_electrode(tmp_path):
    for name in "ab":
        (tmp_path / name).touch()
    lacking = recording(path=tmp_path / "b", labels=(*TEN_TWENTY[:-1], "EKG"))
    corpus = Corpus(Path(), "test", (recording(path=tmp_path / "a"), lacking))
    form = ClipFormat("detection", DETECTION_CLASSES, TEN_TWENTY, 5)

    def account(missing):
        chosen = dataclasses.replace(form, missing=missing)
        return prepare_clips(corpus, chosen, DataSettings()).account

    assert (account("skip").recordings, account("skip").lost_seizures) == (1, 1)
    assert account("interpolate").recordings == 2
    assert "PZ interpolated" in account("interpolate").warnings[0]
    with pytest.raises(UserError, match="b: it lacks PZ"):
        account("refuse")


def test_an_unlabelled_recording_is_not_taken_for_background():
    unlabelled = dataclasses.replace(recording(path=Path("a")), events=(), unlabelled="no table")
    form = ClipFormat("detection", DETECTION_CLASSES, TEN_TWENTY, 5)
    with pytest.raises(UserError, match="because no table"):
        prepare_clips(Corpus(Path(), "test", (unlabelled,)), form, DataSettings())
