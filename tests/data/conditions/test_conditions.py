import dataclasses
import itertools
from pathlib import Path

import numpy as np
import pytest
import scipy.signal

from eegjax import UserError
from eegjax.corpora.recording import Event, Recording
from eegjax.data import conditions
from eegjax.data.channels.electrodes import TEN_TWENTY
from tests.builders import ArraySignal, noise

LABELS = (*TEN_TWENTY, "ECG")
EEG = list(range(19))
# Root mean square of what each adds to its worst electrode, in µV.
ADDED = {
    "mains": (14, 250),
    "line": (3, 70),
    "noisy_electrode": (8, 155),
    "pops": (5, 200),
    "blinks": (5, 120),
    "muscle": (5, 80),
    "chewing": (5, 120),
    "movement": (5, 120),
    "sweat": (30, 300),
    "heartbeat": (3, 40),
}


def scalp(labels=LABELS, seconds=70):
    signal = ArraySignal(Path("a"), labels, noise(len(labels), 200 * seconds))
    return Recording("a", "p", signal, (Event(10, 5, "sz"),))


def everything(recording, channels=EEG):
    signal = recording.signal
    return signal.read(channels, 0, round(signal.seconds * signal.rate(channels)))


@pytest.mark.parametrize("name", [*conditions.CONDITIONS, "filters+line"])
def test_it_is_seeded_changes_something_and_keeps_labels_and_time(name):
    source = scalp()
    own, again, other = (conditions.under(source, name, draw) for draw in (0, 0, 1))
    samples, rate = everything(own), own.signal.rate(EEG)
    assert (own.events, own.signal.seconds) == (source.events, 70)
    assert own.signal.identity == again.signal.identity != other.signal.identity
    np.testing.assert_array_equal(samples, everything(again))
    same = np.array_equal(samples, everything(source)) and own.signal.channels == LABELS
    assert not same
    first, stop = round(28.3 * rate), round(33 * rate)  # across two blocks
    part = own.signal.read([7, 2], first, stop)
    np.testing.assert_allclose(part, samples[[7, 2], first:stop], atol=0.05)


@pytest.mark.parametrize("name", ADDED)
def test_an_artefact_is_at_the_electrodes_so_that_a_pair_gets_their_difference(name):
    source = scalp()
    added = everything(conditions.under(source, name, 0), range(20)) - everything(source, range(20))
    low, high = ADDED[name]
    assert low < np.sqrt((added**2).mean(axis=1)).max() < high
    assert not added[19].any()
    chain = scalp(tuple(map("-".join, itertools.pairwise(TEN_TWENTY))))
    pairs = everything(conditions.under(chain, name, 0), range(18)) - everything(chain, range(18))
    np.testing.assert_allclose(pairs, added[:18] - added[1:19], atol=1e-3)


def test_the_equipment_does_what_it_says():
    source = scalp()
    before = everything(source)

    def after(name):
        return everything(conditions.under(source, name, 0))

    factor = after("gain") / before
    assert np.ptp(factor) < 1e-5 and 1 <= abs(np.log2(factor[0, 0])) <= 2
    np.testing.assert_allclose(
        np.diff(after("reference"), axis=0), np.diff(before, axis=0), atol=1e-4
    )
    assert (np.ptp(after("flat_electrode"), axis=1) == 0).sum() == 1
    assert 1 <= conditions.under(source, "missing_electrodes", 0).signal.channels.count("-") <= 3
    assert np.triu(np.corrcoef(after("bridge")) > 0.99, 1).sum() == 1
    power = [
        scipy.signal.welch(own, 200, nperseg=2000)[1].mean(0) for own in (after("filters"), before)
    ]
    gain = power[0] / power[1]
    assert gain[2] < 0.5 and gain[80] > 0.8 and gain[900] < 0.1


@pytest.mark.parametrize("draw", range(4))
def test_another_rate_holds_the_same_wave(draw):
    def wave(rate):
        return 50 * np.sin(2 * np.pi * 7 * np.arange(20 * rate) / rate)[None]

    source = dataclasses.replace(scalp(), signal=ArraySignal(Path("a"), ("C3",), wave(200)))
    own = conditions.under(source, "sampling_rate", draw)
    rate = int(own.signal.rate([0]))
    assert rate != 200
    np.testing.assert_allclose(
        everything(own, [0])[:, rate:-rate], wave(rate)[:, rate:-rate], atol=0.2
    )


def test_two_pairs_are_not_robbed_of_an_electrode():
    source = scalp(("C3-P3", "C4-P4"))
    own = conditions.under(source, "missing_electrodes+flat_electrode", 0)
    assert own.signal.channels == source.signal.channels
    np.testing.assert_array_equal(everything(own, [0, 1]), everything(source, [0, 1]))


def test_names():
    assert conditions.chosen("all", "key") == tuple(conditions.CONDITIONS)
    assert conditions.chosen("line, gain+line,line", "key") == ("line", "gain+line")
    with pytest.raises(UserError, match=r"key cannot include 'blink'\. Did you mean blinks"):
        conditions.chosen("gain+blink", "key")
