import numpy as np

from eegjax.corpora.formats import read_corpus
from eegjax.corpora.helsinki import purity, read_raters
from eegjax.corpora.reading import Reading
from eegjax.data.channels.derivation import choose_channels
from eegjax.simulator import Simulation, simulate
from eegjax.simulator.infants import plan_infants, votes


def test_the_helsinki_reader_reads_it(tmp_path):
    simulation = Simulation("helsinki", patients=5, recordings=1, seconds=60)
    simulate(tmp_path, simulation, 0)
    plans = plan_infants(simulation, 0)
    np.testing.assert_equal(read_raters(tmp_path), {str(p.patient.number): votes(p) for p in plans})
    corpus = read_corpus(tmp_path, reading=Reading(selection="purity"))
    assert (corpus.format, corpus.synthetic, corpus.warnings) == ("helsinki", True, ())
    assert [item.patient for item in corpus.recordings] == list("1234")
    assert len(choose_channels("common", corpus.recordings, "bipolar")) == 18
    assert corpus.participants["2"]["eeg file"] == "eeg2"
    for item, plan in zip(corpus.recordings, plans, strict=False):
        assert (item.signal.seconds, item.signal.rate([0])) == (plan.seconds, 256)
        found, true = ([(e.onset, e.end) for e in own] for own in (item.events, plan.seizures))
        np.testing.assert_allclose(found, true, atol=2)


def test_raters_blur_miss_and_invent_seizures_yet_most_infants_are_pure():
    blurred = missed = invented = pure = 0
    for plan in plan_infants(Simulation("helsinki"), 0):
        marked = votes(plan)
        pure += not purity.failures(marked)
        invented += not plan.seizures and marked.any()
        for seizure in plan.seizures:
            seconds = marked[:, round(seizure.onset) : round(seizure.end)].sum(axis=1)
            missed += seconds.min() == 0 < seconds.max()
            blurred += 0 < seconds.min() < seconds.max()
    assert blurred and missed and invented and 36 <= pure <= 48
