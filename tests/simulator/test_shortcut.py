import collections

import numpy as np
import pytest

from eegjax import UserError
from eegjax.corpora.formats import read_corpus
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.table import prepare_clips
from eegjax.data.settings import DataSettings
from eegjax.simulator import Simulation, simulate
from eegjax.simulator.shortcut import plan_shortcut


@pytest.mark.parametrize(("given", "signature"), [({}, 0.8), ({"signature": 0.9}, 0.9)])
def test_the_signature_agrees_alike_everywhere_and_the_artefact_by_site(given, signature):
    tallies = collections.defaultdict(list)
    for plan in plan_shortcut(Simulation("bids", seconds=900, shortcut="hum", **given), seed=0):
        marked = {artefact.onset + 2 for artefact in plan.artefacts}
        for seizure in plan.seizures:
            artefact_agrees = (seizure.onset in marked) == (seizure.type == "gnsz")
            tallies[plan.patient.site].append((seizure.pattern == seizure.type, artefact_agrees))
    shares = np.array([np.mean(tallies[site], axis=0) for site in "ABCDEF"])
    np.testing.assert_allclose(shares[:, 0], signature, atol=0.03)
    np.testing.assert_allclose(shares[:, 1], [0.99, 0.95, 0.85, 0.7, 0.5, 0.1], atol=0.03)


def test_the_trap_is_in_the_files(tmp_path):
    simulate(tmp_path, Simulation("bids", patients=3, recordings=1, seconds=240, shortcut="hum"), 0)
    corpus = read_corpus(tmp_path)
    form = ClipFormat("classification", ("CF", "GN"), ("C3", "C4", "O1"), 5)
    clips = prepare_clips(corpus, form, DataSettings())
    hum = np.array([clips.features(index)[:, :, 50].mean() for index in range(len(clips))])
    sites = np.array([corpus.participants[patient]["site"] for patient in clips.patient])
    trained, tested = (np.corrcoef(hum[sites == s], clips.label[sites == s])[0, 1] for s in "AF")
    assert trained > 0.7 and tested < -0.4


def test_it_needs_a_participants_table(tmp_path):
    with pytest.raises(UserError, match="bids"):
        simulate(tmp_path, Simulation(shortcut="hum"), 0)


def test_a_signature_needs_a_shortcut(tmp_path):
    with pytest.raises(UserError, match="set shortcut"):
        simulate(tmp_path, Simulation("bids", signature=0.9), 0)
