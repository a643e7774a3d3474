import dataclasses
import json

import numpy as np
import pytest

import eegjax
from eegjax import UserError, cli
from eegjax.corpora.recording import Recording
from tests.builders import CHANNELS, ArraySignal, write_bids, write_edf
from tests.inference.conftest import bursts


def found(predictor, samples, tmp_path, gaps=()):
    signal = ArraySignal(tmp_path, CHANNELS, samples, gaps=gaps)
    return predictor.find(Recording("a", "p", signal, ()))[0]


def spans(findings):
    return [(event.onset, event.onset + event.duration) for event in findings.events]


def test_a_hop_sharpens_onsets_and_scores_the_tail(band_power, tmp_path):
    samples = bursts(107, [(34, 62), (98, 107)], seed=9)
    plain, fine = (
        found(eegjax.load(band_power[0], hop=hop), samples, tmp_path) for hop in (None, 2)
    )
    assert spans(plain) == [(24, 72)]
    assert spans(fine) == [(34, 62), (98, 106)]
    assert fine.window_seconds == 2 and fine.starts.tolist() == list(range(0, 106, 2))


def test_each_step_has_the_window_that_is_centred_on_it_and_none_crosses_a_gap(
    band_power, tmp_path
):
    samples = bursts(100, [(10, 30), (55, 70)], seed=9)
    samples *= np.linspace(0.7, 1.3, samples.shape[1])
    gaps = ((41.0, 45.0), (50.0, 52.0))  # the 5 s between them hold no clip
    fine = found(eegjax.load(band_power[0], hop=4), samples, tmp_path, gaps)
    assert fine.starts.tolist() == [*range(0, 40, 4), *range(52, 100, 4)]
    plain, odds = eegjax.load(band_power[0]), []
    for start in fine.starts.astype(int):
        first = np.clip(start - 4, *((0, 28) if start < 45 else (52, 88)))
        alone = found(plain, samples[:, 200 * first : 200 * (first + 12)], tmp_path)
        odds.append(alone.probabilities[0, 1])
    np.testing.assert_allclose(fine.probabilities[:, 1], odds, rtol=1e-3)


def test_evaluate_counts_the_events_that_predict_finds(band_power, tmp_path):
    write_bids(tmp_path / "data", "z", [(98, 8, "sz")], samples=bursts(106, [(20, 40), (98, 106)]))
    plain, fine = (
        eegjax.evaluate(band_power[0], tmp_path / "data", tmp_path / "out", hop=hop)["test"]
        for hop in (None, 2)
    )
    assert [own["alarms"]["found"] for own in (plain, fine)] == [0, 1]
    assert (fine["alarms"]["alarm_seconds"], fine["szcore"]["sample"]["detected"]) == (20, 8)
    assert plain["confusion"] == fine["confusion"]


def test_thresholds(band_power):
    run = band_power[0]
    path = min(band_power[1].rglob("*.edf"))
    curve = json.loads((run / "results.json").read_text())["test"]["alarms"]["curve"]
    assert not any(row["false_alarms"] for row in curve)
    assert eegjax.load(run, alarms_per_day=1).predict(path).threshold == curve[0]["threshold"]
    assert spans(eegjax.load(run).predict(path)) == [(72, 96)]
    assert spans(eegjax.load(run, threshold=1e-12).predict(path)) == [(0, 96)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"hop": 5}, "must divide the 12 s"),
        ({"hop": -2}, "must divide the 12 s"),
        ({"threshold": 1.5}, "over 0 and at most 1"),
        ({"threshold": float("nan")}, "over 0 and at most 1"),
        ({"alarms_per_day": -1}, "0 or more"),
        ({"alarms_per_day": 5, "hop": 2}, "cannot go with"),
        ({"montage": "pairs"}, "only for a run that was trained with it"),
    ],
)
def test_mistakes(band_power, keys, message):
    with pytest.raises(UserError, match=message):
        eegjax.load(band_power[0], **keys)


def test_warnings_about_strange_recordings(band_power, tmp_path):
    predictor = eegjax.load(band_power[0])
    assert found(predictor, bursts(120, [(24, 48)]), tmp_path).warnings == ()
    unlike, alarm = found(predictor, bursts(120, [(0, 120)]), tmp_path).warnings
    assert (
        "unlike the training recordings" in unlike
        and "at 3 Hz" in unlike
        and "times above the highest" in unlike
    )
    assert "in alarm for 100% of its time" in alarm
    faint = found(predictor, bursts(120, []) / 8, tmp_path).warnings[0]
    assert "times below the lowest" in faint
    older = tuple(dataclasses.replace(own, familiar=None) for own in predictor.models)
    again = found(dataclasses.replace(predictor, models=older), bursts(120, [(0, 120)]), tmp_path)
    assert again.warnings == (alarm,)


def test_the_flags_reach_the_events_file(band_power, tmp_path):
    path = write_edf(tmp_path / "a.edf", bursts(100, [(34, 62)], seed=9))
    arguments = [band_power[0], path, "--out", tmp_path / "a.tsv", "--hop=2", "--threshold=0.9"]
    assert cli.main(["predict", *map(str, arguments)]) == 0
    assert (tmp_path / "a.tsv").read_text().splitlines()[1].startswith("34.00\t28.00\tsz")
