import csv

import numpy as np
import pytest
import scipy.signal

from eegjax.corpora.formats import read_corpus
from eegjax.simulator import Simulation, simulate


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    root = tmp_path_factory.mktemp("seeg")
    simulate(root, Simulation("seeg", patients=4, recordings=1, seconds=60), 0)
    return read_corpus(root)


def power(recording, names, start, stop, band):
    """Each channel's mean power in a band of hertz, between two times."""
    rows = [recording.signal.channels.index(name) for name in names]
    samples = recording.signal.read(rows, round(start * 512), round(stop * 512))
    hertz, density = scipy.signal.welch(samples, 512, nperseg=256)
    return density[:, (band[0] <= hertz) & (hertz <= band[1])].mean(axis=1)


def test_patients_differ_in_contacts_and_share_regions(corpus):
    assert (corpus.format, corpus.synthetic, corpus.skipped) == ("bids", True, ())
    assert len({len(item.contacts) for item in corpus.recordings}) > 1
    for item in corpus.recordings:
        assert tuple(item.regions) == item.contacts == item.signal.channels and not item.warnings
    assert len(set.intersection(*(set(r.regions.values()) for r in corpus.recordings))) > 1


def test_seizures_start_in_the_zone_and_spread_to_some_contacts(corpus):
    for item in corpus.recordings:
        (table,) = item.signal.path.parent.glob("*_electrodes.tsv")
        rows = csv.DictReader(table.read_text().splitlines(), delimiter="\t")
        first, second, third = item.events[0].parts
        assert first.channels == tuple(row["name"] for row in rows if row["soz"] == "1")
        assert first.onset < second.onset < third.onset and third.end == pytest.approx(first.end)
        reached = first.channels + second.channels + third.channels
        assert len(set(reached)) == len(reached) < len(item.contacts)


def test_the_signal_shows_what_the_labels_say(corpus):
    def change(item, names, start, stop, band):
        before = power(item, names, 0, item.events[0].onset, band)
        return power(item, names, start, stop, band) / before

    fast, slow, waiting, joined, spared = [], [], [], [], []
    for item in corpus.recordings:
        first, _, last = item.events[0].parts
        onset = (first.onset + 0.4, first.onset + 2)
        fast += [*change(item, first.channels, *onset, (30, 120))]
        slow += [*change(item, first.channels, *onset, (1, 12))]
        waiting += [*change(item, last.channels, *onset, (2, 20))]
        joined += [*change(item, last.channels, last.onset, last.end, (2, 20))]
        others = set(item.contacts).difference(*(event.channels for event in item.events))
        spared += [*change(item, others, first.onset, first.end, (2, 20))]
    assert np.median(fast) > 3 and np.median(slow) < 0.3 and np.median(joined) > 2
    assert 0.5 < np.median(waiting) < 1.5 and 0.5 < np.median(spared) < 1.5
