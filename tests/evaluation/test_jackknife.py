"""Intervals are held against the truth of a large population, from which cohorts are drawn."""

import numpy as np
import pytest
import scipy.special
import scipy.stats

from eegjax.evaluation import forecasts, jackknife, metrics, results, szcore
from eegjax.evaluation.predictions import Predictions

POPULATION, SIZES = 400, (6, 10, 40)


def tallies(owner, label, log_odds):
    chance = scipy.special.expit(log_odds)
    columns = (label, np.c_[1 - chance, chance], 1 * (chance > 0.5), np.zeros((len(owner), 0)))
    return metrics.tally(Predictions(owner, owner, owner, *columns), detection=True)


@pytest.fixture(scope="module")
def detectors():
    """Two detectors. Patients differ in size, prevalence, offset and how plain seizures are."""
    rng = np.random.default_rng(0)
    owner = np.arange(POPULATION).repeat(10 + rng.lognormal(3.5, 0.7, POPULATION).astype(int))

    def by_patient(mean, deviation):
        return rng.normal(mean, deviation, POPULATION)[owner]

    label = 1 * (rng.random(len(owner)) < rng.beta(4, 6, POPULATION)[owner])
    shared = by_patient(0, 0.6) + (label - 0.5) * by_patient(2, 0.8) + rng.normal(size=len(owner))
    own = (
        (label - 0.5) * by_patient(gain, 0.4) + by_patient(0, 0.3) + rng.normal(0, 0.5, len(owner))
        for gain in (0, 0.3)
    )
    return [tallies(owner, label, shared + part) for part in own]


def cohort(everyone, rows):
    ranked = everyone.ranked[np.ix_(rows, rows)]
    return metrics.Tallies(np.arange(len(rows)), everyone.confusion[rows], ranked)


def assert_covers(size, truth, intervals_of, cohorts=2000):
    """Of the intervals given for cohorts of `size`, 92 to 98% hold each of the true scores."""
    draws = np.random.default_rng(size).integers(POPULATION, size=(cohorts, size))
    found = list(map(intervals_of, draws))
    for name, value in truth.items():
        low, high = np.transpose([own[name] for own in found if own[name]])
        share = np.mean((low <= value) & (value <= high))
        assert len(low) > 0.9 * cohorts and 0.92 <= share <= 0.98, (name, share)


@pytest.mark.parametrize("size", SIZES)
def test_intervals_of_scores_cover(detectors, size):
    own = detectors[0]
    assert_covers(
        size, own.point(), lambda rows: jackknife.entries(cohort(own, rows))["intervals"], 600
    )


@pytest.mark.parametrize("size", SIZES)
def test_intervals_of_differences_cover(detectors, size):
    worse, better = (own.point() for own in detectors)
    truth = {name: better[name] - worse[name] for name in ("auroc", "patient_auroc", "f2")}

    def intervals_of(rows):
        baseline, run = (cohort(own, rows) for own in detectors)
        return {name: jackknife.difference([run], [baseline], name).interval for name in truth}

    assert_covers(size, truth, intervals_of, 600)


@pytest.mark.parametrize("size", SIZES)
def test_intervals_of_szcore_cover(size):
    rng = np.random.default_rng(0)
    seizures, days = 1 + rng.poisson(4, POPULATION), rng.uniform(0.5, 2, POPULATION)
    hits = rng.binomial(seizures, rng.beta(4, 2, POPULATION))
    false = rng.poisson(days * rng.lognormal(1.5, 0.7, POPULATION))
    values = szcore._scores(np.c_[hits, false, seizures, days * 86_400])

    def intervals_of(rows):
        means = szcore._Means(rows, dict(zip(szcore.SCORES, values[:, rows], strict=True)))
        return means.intervals()["intervals"]

    truth = dict(zip(szcore.SCORES, np.nanmean(values, axis=1), strict=True))
    assert_covers(size, truth, intervals_of)


@pytest.mark.parametrize("size", SIZES)
def test_intervals_of_forecasts_cover(size):
    rng = np.random.default_rng(0)
    clips, reference = rng.lognormal(4, 0.7, POPULATION), rng.lognormal(0, 0.3, POPULATION)
    mae = reference * rng.lognormal(-0.2, 0.1, POPULATION)
    sums = np.c_[clips, clips * mae, clips * reference]
    truth = forecasts.scores(forecasts.Errors(clips, mae, reference), clips)
    assert_covers(
        size, truth, lambda rows: jackknife.entries(forecasts.Totals(rows, sums[rows]))["intervals"]
    )


def test_a_difference_of_means_has_the_paired_t_interval_without_its_shrinking(detectors):
    pair = [cohort(own, np.arange(8)) for own in detectors]
    first, second = (own.scores(np.eye(8))["auroc"] for own in pair)
    low, high = scipy.stats.ttest_rel(first, second).confidence_interval()
    found = jackknife.difference(pair[:1], pair[1:], "patient_auroc")
    assert found.mean == pytest.approx((low + high) / 2)
    assert np.ptp(found.interval) == pytest.approx((high - low) * np.sqrt(8 / 7))


def test_repeating_a_seed_narrows_nothing_and_other_patients_count(detectors):
    own = cohort(detectors[0], np.arange(6))
    once = jackknife.entries(own)["intervals"]["auroc"]
    assert jackknife.mean_of([own] * 3, "auroc").interval == pytest.approx(once)
    assert jackknife.difference([own], [own], "auroc") == (0, [0, 0], "")
    three = cohort(detectors[0], np.arange(3))
    others = metrics.Tallies(three.patients + 3, three.confusion, three.ranked)
    assert jackknife.mean_of([three] * 2, "auroc").reason == "only 3 patients"
    assert jackknife.mean_of([three, others], "auroc").interval


def test_four_patients_get_a_reason_and_five_an_interval(detectors):
    four, five = (metrics.summarise(cohort(detectors[0], np.arange(n))) for n in (4, 5))
    assert not any(four["intervals"].values()) and all(five["intervals"].values())
    assert results.with_interval(four, "f1") == f"{four['f1']:.3f} [no interval: only 4 patients]"
    low, high = five["intervals"]["f1"]
    assert results.with_interval(five, "f1", 2) == f"{five['f1']:.2f} [{low:.2f}, {high:.2f}]"


def test_only_patients_who_bear_on_a_score_are_counted():
    owner = np.arange(8).repeat(20)
    label = (owner < 3) * (np.arange(160) % 2)
    alarming = np.random.default_rng(0).normal(2 * label - 1) - 9 * (owner > 3)
    reasons = jackknife.entries(tallies(owner, label, alarming))["no_interval"]
    of_seizures = ("auroc", "patient_auroc", "balanced_accuracy", "recall", "f1", "f2")
    assert reasons == dict.fromkeys(of_seizures, "only 3 patients") | {
        "precision": "only 4 patients"
    }


def test_no_mistake_in_a_few_patients_is_no_proof_of_perfection():
    owner, label = np.arange(6).repeat(2), np.arange(12) % 2
    exact = scipy.stats.binomtest(6, 6).proportion_ci()
    right, wrong = (
        jackknife.entries(tallies(owner, label, sign * (label - 0.5)))["intervals"]["auroc"]
        for sign in (1, -1)
    )
    assert right == pytest.approx(exact) and wrong == pytest.approx([0, 1 - exact.low])
    quiet = szcore._Means(np.arange(6), {"false_alarms_per_day": np.zeros(6)})
    assert quiet.intervals()["no_interval"].keys() == {"false_alarms_per_day"}


def test_an_earlier_releases_intervals_are_withheld_or_marked():
    side = {"f1": 0.5, "intervals": {"f1": [0.4, 0.6]}, "patients": list("abcde")}
    assert results.with_interval(side, "f1", 1) == "0.5 [0.4, 0.6] (too narrow)"
    few = side | {"patients": ["a", "b"]}
    assert results.with_interval(few, "f1", 1) == "0.5 [no interval: only 2 patients]"
    assert "percentile bootstrap" in results.interval_note(side)
