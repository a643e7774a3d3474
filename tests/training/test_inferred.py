"""Environments from a reference model, where some patients' labels are less faithful."""

import contextlib
import json

import numpy as np
import pytest

import eegjax
from eegjax.errors import StoppedError
from eegjax.evaluation.jackknife import Estimate
from eegjax.runtime import hosts
from eegjax.training import inferred, stages
from tests.builders import noise, tiny_config, write_bids

pytestmark = pytest.mark.usefixtures("blank_figures")
# Of each class's eight clips, how many look like the other class.
MISLEADING = {f"p{number:02}": 3 * (number % 2) for number in range(20)}


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("misleading")
    for seed, (patient, count) in enumerate(MISLEADING.items()):
        loud = np.concatenate([np.arange(8) < count, np.arange(8) >= count]).repeat(400)
        samples = noise(3, len(loud), seed) * (1 + 4 * loud)
        write_bids(folder, patient, [(16, 16, "sz")], samples=samples)
    return folder


def train(corpus, folder, **changes):
    """The run's results, and its fold's entry."""
    small = {"data__clip_seconds": 2, "train__epochs": 5, "train__learning_rate": 0.005}
    small |= {"split__validation": 0.0} | (
        {} if "method__name" in changes else {"method__groups": 2}
    )
    eegjax.train(tiny_config("detect_stirm_auto", corpus, **small | changes), folder)
    results = json.loads((folder / "results.json").read_text())
    return results, results["folds"][0]


def predictions(folder):
    return (folder / "predictions.csv").read_bytes()


@pytest.fixture(scope="module")
def whole(corpus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inferred")
    return folder, *train(corpus, folder)


def test_it_finds_the_planted_groups_among_training_patients_and_says_so(whole):
    folder, results, fold = whole
    easy, hard = ([MISLEADING[p] for p in own["patients"]] for own in fold["environments"])
    assert max(easy) <= min(hard) and len(easy) == len(hard)
    grouped = {patient for own in fold["environments"] for patient in own["patients"]}
    assert grouped == set(MISLEADING) - set(results["test"]["patients"])
    assert fold["disagreement"]["p"] <= 0.01 and fold["disagreement"]["penalised"]
    assert "Penalty kept" in (folder / "report.html").read_text()
    assert not any("left off" in warning for warning in results["warnings"])


def test_it_resumes_on_those_groups(corpus, whole, tmp_path, monkeypatch):
    begun = (tmp_path / "checkpoints/fold-0/train").exists
    with monkeypatch.context() as patch:
        patch.setattr(hosts, "watching_for_stop", lambda: contextlib.nullcontext(begun))
        with pytest.raises(StoppedError, match="train"):
            train(corpus, tmp_path)
    descend, trained_on = stages._descend, {}

    def noting(stage, given, feed):
        if feed.environments:
            trained_on.update(
                zip(
                    feed.clips.patient[feed.sampler.indices], feed.sampler.environments, strict=True
                )
            )
        return descend(stage, given, feed)

    monkeypatch.setattr(stages, "_descend", noting)
    train(corpus, tmp_path)
    assert predictions(tmp_path) == predictions(whole[0])
    reported = enumerate(whole[2]["environments"])
    assert trained_on == {patient: n for n, own in reported for patient in own["patients"]}


def test_without_evidence_the_model_is_erms(corpus, whole, tmp_path):
    results, fold = train(corpus, tmp_path / "off", method__significance=0.0)
    train(corpus, tmp_path / "erm", method__name="erm")
    assert predictions(tmp_path / "off") == predictions(tmp_path / "erm") != predictions(whole[0])
    assert not fold["disagreement"]["penalised"]
    assert not (tmp_path / "off/checkpoints/fold-0/train").exists()
    assert [w for w in results["warnings"] if "penalty" in w and "plain ERM" in w]
    recording = next(corpus.rglob("*.edf"))
    ours, plain = (eegjax.load(tmp_path / name).predict(recording) for name in ("off", "erm"))
    np.testing.assert_array_equal(ours.probabilities, plain.probabilities)


@pytest.mark.parametrize(("lowest", "kept"), [(0.01, True), (-0.01, False)])
def test_validation_patients_keep_it_only_for_a_gain_outside_its_interval(
    lowest, kept, corpus, tmp_path, monkeypatch
):
    measure, measured = inferred.gain, []

    def gain(*given):
        measured.append(measure(*given))
        return Estimate(0.1, [lowest, 0.2])

    monkeypatch.setattr(inferred, "gain", gain)
    results, fold = train(corpus, tmp_path, method__significance=0.0, split__validation=0.4)
    assert fold["disagreement"]["penalised"] == kept
    rows = map(json.loads, (tmp_path / "metrics.jsonl").read_text().splitlines())
    reference = max(row.get("validation_auroc", 0) for row in rows)
    assert measured[0].mean and measured[0].interval
    assert results["validation"]["auroc"] == pytest.approx(reference + kept * measured[0].mean)


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"method__invariant": "mask"}, "invariant=product"),
        ({"method__penalty__warmup": 0.0}, "warmup"),
        ({"method__groups": 17}, "Lower method.groups"),
    ],
)
def test_mistakes_are_refused_before_the_reference_is_trained(changes, remedy, corpus, tmp_path):
    with pytest.raises(eegjax.UserError, match=remedy):
        train(corpus, tmp_path / "run", **changes)
    assert not (tmp_path / "run").exists()
