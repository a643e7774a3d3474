import dataclasses

import numpy as np
import pytest

from eegjax.corpora.recording import Event, Recording
from eegjax.data.clips import segments
from eegjax.data.clips.channel_labels import channel_labels, marked, region_numbers
from eegjax.data.clips.passages import passages_of, segments_of, with_context
from eegjax.data.feed.companions import Companions
from tests.builders import clips_of, recording

RNG = np.random.default_rng(0)


@pytest.fixture
def focal(tmp_path):
    """Two recordings of 40 s, the first spliced at 20 s and with a seizure on C4 at 9.5–14 s."""
    first = recording(tmp_path, "a_1")
    first = dataclasses.replace(
        first,
        signal=dataclasses.replace(first.signal, gaps=((20.0, 20.0),)),
        events=(Event(9.5, 4.5, "sz", "", ("EEG C4-Ref",)),),
        regions={"C4": "right", "Cz": "middle"},
    )
    more = {"segment": 1, "context": 2, "per_channel": True, "regions": ("middle", "right")}
    return clips_of([first, recording(tmp_path, "a_2")], **more)


def test_a_seizure_labels_its_own_channel_and_seconds(focal):
    table = segments.cut(focal, np.arange(20), RNG)
    seizure = table.label == 1
    assert len(table) == 2 * 40 * 3
    assert table.start[seizure].tolist() == [9, 10, 11, 12, 13]
    assert {*table.channel[seizure], *table.region[seizure]} == {1}
    assert table.region[:3].tolist() == [-1, 1, 0]


@pytest.mark.parametrize("indices", [np.arange(20), np.array([1, 2, 4, 5, 12])])
def test_training_and_prediction_cut_the_same_segments(focal, indices):
    table = segments.cut(focal, indices, RNG)
    passages = with_context(passages_of(focal, indices), 2)
    streamed = [x for own in passages for row in segments_of(own.values, focal.format) for x in row]
    np.testing.assert_array_equal(streamed, [table.features(i) for i in range(len(table))])


def test_context_stops_at_a_splice(focal):
    table = segments.cut(focal, np.arange(10), RNG)
    (index,) = np.flatnonzero((table.start == 19) & (table.channel == 0))
    np.testing.assert_array_equal(table.features(index), focal.features(4)[[1, 2, 3, 3, 3], :1])


def test_only_seizures_overlap_and_only_within_the_given_clips(tmp_path):
    clips = clips_of([recording(tmp_path, "a", [(8, 20, "fnsz")])])
    table = segments.cut(clips, np.arange(6), RNG, overlap=0.25)
    assert table.start[table.label == 0].tolist() == [0, 4]
    assert table.start[table.label == 1].tolist() == [6, 9, 12, 15, 18]
    hidden = segments.cut(clips, np.arange(6), RNG, overlap=0.25, labelled=False)
    assert hidden.start.tolist() == [0, 4, 8, 12, 16, 20]
    assert not hidden.label.any()


def test_a_large_table_is_sampled_and_keeps_the_rare_class(focal, monkeypatch):
    monkeypatch.setattr(segments, "MOST_SEGMENTS", 40)
    background, seizure = segments.cut(focal, np.arange(20), RNG, balanced=True).class_counts(...)
    assert 20 < background < 60
    assert seizure == 5


@pytest.mark.parametrize(
    ("named", "channels", "expected"),
    [
        (["Fp1-F7"], ["FP1-F7", "F7-T3"], [1, 0]),
        (["Fp1-F7"], ["FP1", "F7", "T3"], [1, 1, 0]),
        (["POL LA2"], ["iEEG LA1-LA2", "iEEG LA3-LA4"], [1, 0]),
        (["O1"], ["C3", "C4"], [1, 1]),
        ([], ["C3", "C4"], [1, 1]),
    ],
)
def test_marked_channels(named, channels, expected):
    assert marked(Event(0, 1, "sz", "", tuple(named)), channels).tolist() == expected


def test_a_pair_is_in_its_first_electrodes_region(focal):
    numbers = region_numbers(focal.recordings[0], ["C4-CZ", "C3-C4"], ["middle", "right"])
    assert numbers.tolist() == [1, -1]


def test_companions(focal):
    table = segments.cut(focal, np.arange(20), RNG)
    allowed = np.flatnonzero(table.start < 30)
    own = allowed.repeat(5)
    kinds = ("background", "same_track", "other_track")
    drawn = Companions(table, allowed, kinds).draw(own, RNG.random((len(own), 3)))
    assert np.isin(drawn, allowed).all()
    assert (table.recording[drawn] == table.recording[own, None]).all()
    assert ((table.channel[drawn] == table.channel[own, None]) == [True, True, False]).all()
    assert not table.label[drawn[:, 0]].any()
    assert ((table.start[drawn[:, 0]] < table.start[own]) == (table.start[own] > 0)).all()
    assert (table.start[drawn[:, 1]] > table.start[own]).mean() > 0.4


def test_a_seizure_that_spreads_keeps_each_channels_times():
    parts = (Event(0, 4, "sz", "", ("C3",)), Event(2, 2, "sz", "", ("C4",)))
    spread = Recording("a", "a", None, (Event(0, 4, "sz", "", ("C3", "C4"), parts),))
    labels = channel_labels(spread, ["C3", "C4"], np.array([0, 2]), 2)
    assert labels.tolist() == [[True, False], [True, True]]
