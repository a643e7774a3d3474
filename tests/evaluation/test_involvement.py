import numpy as np
import pytest

from eegjax.evaluation.involvement import ChannelMap, Involvement, involved, ranked, rise


def test_the_cumulative_sum_follows_its_recurrence():
    values, expected = np.random.default_rng(0).random(50), [0.0]
    for value in values:
        expected.append(max(0, expected[-1] + value - 0.5))
    np.testing.assert_allclose(rise(values, 0.5), expected, atol=1e-12)


def test_a_channel_joins_when_it_stays_high():
    values = np.full((30, 4), 0.1)
    values[20:, 0] = values[2:4, 0] = 1  # a blip long before it joins
    values[12:, 1], values[14, 1] = 0.9, 0  # a dip just after
    values[5:8, 2] = 1  # only a blip
    values[12:, 3], values[:6, 3] = 1, np.nan
    found = ChannelMap(tuple("abcd"), 100.0 + np.arange(30), 1, values)
    joined = [own[:2] for own in involved(found, 100, 130, 0.5)]
    assert joined == [("d", 112), ("b", 112), ("a", 120)]
    assert [own[:2] for own in involved(found, 100, 110, 0.5)] == [("c", 105)]
    assert involved(found, 108, 112, 0.5) == ()


def test_the_ranking_favours_channels_that_lead_often():
    first = [Involvement("a", 10, 1.0), Involvement("b", 11, 0.8)]
    second = [Involvement("b", 50, 1.0), Involvement("c", 53, 0.8)]
    ranks = ranked([first, second])
    assert [(own.channel, own.events, own.delay) for own in ranks] == [
        ("b", 2, 0.5),
        ("a", 1, 0),
        ("c", 1, 3),
    ]
    assert [own.earliness for own in ranks] == pytest.approx([0.7, 0.5, 0.1])
