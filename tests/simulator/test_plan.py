import collections
import itertools

import pytest

from eegjax.corpora.recording import SEIZURE_TYPES
from eegjax.simulator import Simulation
from eegjax.simulator.plan import plan_corpus

CLASSES = {"CF": "fnsz spsz cpsz", "GN": "gnsz", "AB": "absz", "CT": "tnsz tcsz"}


def types_in(plans, subset):
    return {s.type for plan in plans if plan.patient.subset == subset for s in plan.seizures}


@pytest.mark.parametrize("seed", range(3))
def test_default_corpus_is_imbalanced_like_tusz(seed):
    plans = plan_corpus(Simulation(), seed)
    seizures = [seizure for plan in plans for seizure in plan.seizures]
    counts = collections.Counter(seizure.type for seizure in seizures)
    share = {
        name: sum(counts[kind] for kind in kinds.split()) / len(seizures)
        for name, kinds in CLASSES.items()
    }
    assert 450 <= len(seizures) <= 600
    assert share == pytest.approx({"CF": 0.7, "GN": 0.2, "AB": 0.04, "CT": 0.04}, abs=0.05)
    assert min(s.duration for s in seizures if s.type == "absz") < 6
    assert max(s.duration for s in seizures) > 60
    assert any(not plan.seizures for plan in plans)
    habitual = [s.type == plan.patient.type for plan in plans for s in plan.seizures]
    assert 0.9 < sum(habitual) / len(habitual) < 1
    subsets = collections.Counter(patient.subset for patient in {plan.patient for plan in plans})
    assert subsets == {"train": 36, "validation": 9, "test": 15}


def test_focal_and_generalised_seizures_overlap_in_extent():
    seizures = [s for plan in plan_corpus(Simulation(), 0) for s in plan.seizures]
    widespread = [s.spread > 0.5 for s in seizures if s.type == "fnsz"]
    lopsided = [s.spread < 0.5 for s in seizures if s.type == "gnsz"]
    for crossing in (widespread, lopsided):
        assert 0.03 < sum(crossing) / len(crossing) < 0.25


@pytest.mark.parametrize("patients", [16, 20, 27, 40])
def test_every_class_is_in_every_subset(patients):
    plans = plan_corpus(Simulation(patients=patients, seconds=30), seed=patients)
    for subset, kinds in itertools.product(("train", "validation", "test"), CLASSES.values()):
        assert types_in(plans, subset) & set(kinds.split())
    if patients >= 40:
        assert types_in(plans, "train") == set(SEIZURE_TYPES)


def test_training_gets_the_classes_first():
    plans = plan_corpus(Simulation(patients=7), 0)
    assert types_in(plans, "train") >= {"fnsz", "gnsz", "absz", "tcsz"}


@pytest.mark.parametrize("seconds", [30, 47, 600])
def test_seizures_lie_apart_and_inside_the_recording(seconds):
    for plan in plan_corpus(Simulation(seconds=seconds), 0):
        edges = [0, *(t for s in plan.seizures for t in (s.onset, s.end)), plan.seconds]
        gaps = [after - before for before, after in zip(edges[::2], edges[1::2], strict=True)]
        assert min(gaps) > 5.9
        assert all(seizure.duration > 1 for seizure in plan.seizures)


def test_seeds_share_no_patient():
    first, second = ({p.patient.number for p in plan_corpus(Simulation(), seed)} for seed in (0, 1))
    assert len(first) == len(second) == 60
    assert not first & second
