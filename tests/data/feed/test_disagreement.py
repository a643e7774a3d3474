import itertools

import numpy as np
import pytest
import scipy.stats

from eegjax.data.feed import disagreement as module
from eegjax.data.feed.disagreement import by_standing, disagreement, standings


def table_of(means):
    """One clip for each patient and class whose mean loss is not NaN."""
    owners, labels = np.nonzero(~np.isnan(means))
    return standings(means[owners, labels], owners, labels)


def test_a_standing_ranks_a_patients_mean_loss_within_one_class():
    owners, labels = np.array([[0, 0, 0, 1, 1, 2], [0, 0, 1, 0, 1, 1]])
    table = standings(np.array([0.2, 0.2, 9.0, 0.3, 5.0, 7.0]), owners, labels)
    np.testing.assert_allclose(table, [[-1 / 4, 1 / 3], [1 / 4, -1 / 3], [np.nan, 0]])


def test_groups_are_equal_in_size_and_follow_the_loss_and_not_the_class():
    losses = np.full((8, 2), np.nan)
    losses[:4, 0], losses[4:, 1] = [0.3, 0.1, 0.4, 0.2], [7, 8, 5, 6]
    assert by_standing(table_of(losses), 4).tolist() == [2, 0, 3, 1, 2, 3, 0, 1]


def test_two_classes_give_spearmans_exact_test():
    losses = np.array([[1, 2, 3, 4, 5, 6], [2, 1, 3, 6, 4, 5]], float).T
    found = disagreement(table_of(losses), np.random.default_rng(0))
    seen = scipy.stats.spearmanr(*losses.T).statistic
    chance = [np.corrcoef(losses[:, 0], own)[0, 1] for own in itertools.permutations(range(6))]
    assert found.correlation == pytest.approx(seen) and found.patients == 6
    assert found.p == pytest.approx(np.mean(np.array(chance) >= seen - 1e-9), abs=0.008)


def share_rejected(draw, monkeypatch, level):
    monkeypatch.setattr(module, "_REGROUPINGS", 199)
    rng = np.random.default_rng(0)
    return np.mean([disagreement(table_of(draw(rng)), rng).p <= level for _ in range(400)])


def test_patients_who_differ_in_each_class_apart_are_rejected_at_the_stated_rate(monkeypatch):
    def draw(rng):
        return np.where(rng.random((20, 3)) < 0.3, np.nan, rng.lognormal(0, 2, (20, 3)))

    assert 0.06 < share_rejected(draw, monkeypatch, 0.1) < 0.14


@pytest.mark.parametrize(("second", "low", "high"), [(1, 0.95, 1), (-1, 0, 0)])
def test_a_shared_cue_is_found_and_a_louder_patient_is_not(second, low, high, monkeypatch):
    def draw(rng):
        return rng.normal(size=(20, 1)) * [1, second] + 0.4 * rng.normal(size=(20, 2))

    assert low <= share_rejected(draw, monkeypatch, 0.01) <= high


@pytest.mark.parametrize("losses", [[[1, np.nan], [2, np.nan], [np.nan, 3]], [[1, 1]] * 5])
def test_one_class_each_or_equal_losses_are_no_evidence(losses):
    found = disagreement(table_of(np.array(losses, float)), np.random.default_rng(0))
    assert (found.correlation, found.p) == (None, 1)
