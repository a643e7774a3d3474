import csv

import numpy as np
import pytest

from eegjax.corpora.formats import read_corpus
from eegjax.corpora.mayo import read_segment
from eegjax.simulator import Simulation, simulate
from eegjax.simulator.segments import plan_segments

# Table 3 of the PPi paper.
GROUPS = {
    "mayo": [{0, 18, 21}, {1, 9, 19}, {2, 5, 16}, {3, 4, 23}, {6, 7, 8}, {14, 17, 20}],
    "fnusa": [{1, 5}, {2, 9}, {3, 4, 12}, {6, 7}, {8, 10}, {11, 13}],
}


@pytest.mark.parametrize(("layout", "count"), [("mayo", 24), ("fnusa", 14)])
def test_real_patient_numbers_fill_the_groups_in_turn(layout, count):
    simulation = Simulation(layout, recordings=1, seconds=30)
    order = list(dict.fromkeys(segment.patient for segment in plan_segments(simulation, 0)))
    assert sorted(order) == list(range(count)) and simulation.patient_count == count
    assert all(patient in GROUPS[layout][place % 6] for place, patient in enumerate(order[:12]))
    grouped = set().union(*GROUPS[layout])
    assert set(order[: len(grouped)]) == grouped


@pytest.mark.parametrize(("layout", "hertz"), [("mayo", 60), ("fnusa", 50)])
def test_the_mayo_reader_reads_it(tmp_path, layout, hertz):
    simulate(tmp_path, Simulation(layout, patients=6, recordings=1, seconds=30), 0)
    corpus = read_corpus(tmp_path)
    assert (corpus.format, corpus.synthetic, corpus.skipped) == ("mayo", True, ())
    assert len({item.patient for item in corpus.recordings if item.events}) == 6
    assert len({name for item in corpus.recordings for name in item.regions.values()}) > 2

    folder, segments = tmp_path / f"DATASET_{layout.upper()}", {}
    for row in csv.DictReader((folder / "segments.csv").read_text().splitlines()):
        samples = read_segment(folder / f"{row['segment_id']}.mat")
        assert (samples.mean(), samples.std()) == pytest.approx((0, 1), abs=1e-4)
        segments.setdefault(row["category_name"], []).append(samples)
    assert segments.keys() == {f"powerline_{hertz}hz", "noise", "pathology", "physiology"}
    spectrum = np.abs(np.fft.rfft(segments[f"powerline_{hertz}hz"])).mean(axis=0)
    assert spectrum.argmax() == 3 * hertz
    peak = {name: np.median(np.abs(own).max(axis=1)) for name, own in segments.items()}
    assert peak["pathology"] > 1.3 * peak["physiology"]
