"""Several corpora in one run, and training under recording conditions."""

import numpy as np
import pytest

import eegjax
from eegjax import UserError
from eegjax.config import validate
from eegjax.training.plan import make_plan
from tests.builders import noise, write_bids


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    """North and south both have a patient 1. East has another rate, and no seizure."""
    folder = tmp_path_factory.mktemp("sites")
    for seed, (site, patient) in enumerate(zip("nnnss", "12314", strict=True)):
        samples = noise(3, 200 * 48, seed)
        samples[:, 200 * 36 :] += 80 * np.sin(np.arange(200 * 12) / 10)
        write_bids(
            folder / {"n": "north", "s": "south"}[site], patient, [(36, 12, "sz")], samples=samples
        )
    for patient in "789":
        labels = ("C4", "O1", "C3", "Cz")
        write_bids(
            folder / "east", patient, [(0, 240, "bckg")], labels=labels, rate=256, seconds=240
        )
    return folder


def config_of(sites, name="detect_band_power", **changes):
    keys = {"data.root": str(sites / "north"), "data.others": f"{sites / 'south'},{sites / 'east'}"}
    keys |= {"split.kind": "each_corpus", "split.validation": 0.0}
    keys |= {key.replace("__", "."): value for key, value in changes.items()}
    return eegjax.override(eegjax.load_config(name), keys)


def plan_of(*arguments, **changes):
    return make_plan(validate(config_of(*arguments, **changes)))


def test_each_corpus_is_held_out_and_scored_apart(sites, tmp_path):
    results = eegjax.train(config_of(sites), tmp_path / "run")
    corpora = results["test"]["corpora"]
    assert {name: own["patients"] for name, own in corpora.items()} == {
        "north": ["2", "3", "north/1"],
        "south": ["4", "south/1"],
        "east": ["7", "8", "9"],
    }
    assert [corpora[name]["auroc"] for name in ("north", "east")] == [1, None]
    assert [corpora[name]["alarms"]["seizures"] for name in ("north", "south", "east")] == [3, 2, 0]
    assert any("no seizure in east" in text for text in results["warnings"])
    assert "Each corpus" in (tmp_path / "run" / "report.html").read_text()
    # Alone, south's patient is just 1, and all three folds have met someone of that name.
    again = eegjax.evaluate(tmp_path / "run", sites / "south", tmp_path / "again")
    assert list(again["test"]["patients"]) == ["4"]


def test_folds_and_validation_take_from_every_corpus(sites):
    plan = plan_of(sites, split__kind="folds", split__folds=3, split__validation=0.3)
    assert plan.clips.patients(plan.folds[0].test) == ["2", "4", "7"]
    assert set(plan.clips.attribute("corpus")[plan.folds[2].validation]) == {
        "north",
        "south",
        "east",
    }


def test_by_corpus_evens_out_classes_and_then_corpora(sites):
    (feed,) = plan_of(sites, split__kind="all", train__sampling="by_corpus").feeds[0]
    corpus, chances = feed.clips.attribute("corpus"), feed.sampler.chances
    shares = [
        chances[(corpus == name) & (feed.clips.label == label)].sum()
        for label in (0, 1)
        for name in ("north", "south", "east")
    ]
    assert shares == pytest.approx([1 / 6, 1 / 6, 1 / 6, 1 / 4, 1 / 4, 0])


def test_corpora_as_environments(sites):
    plan = plan_of(sites, "detect_stirm", method__environments="corpus")
    (feed,) = plan.feeds[0]
    described = feed.environments.describe(feed.clips)
    assert [(own["name"], own["patients"]) for own in described] == [
        ("east", ["7", "8", "9"]),
        ("south", ["4", "south/1"]),
    ]


def test_only_training_clips_get_copies_and_a_condition_is_an_environment(sites):
    keys = {"train__conditions": "gain,mains", "train__condition_copies": 2, "data__others": ""}
    keys |= {"split__kind": "within_patient", "split__test": 0.3}
    plan = plan_of(sites, "detect_stirm", method__environments="condition", **keys)
    (feed,), (fold,) = plan.feeds[0], plan.folds
    clips, rows = feed.clips, feed.sampler.indices

    def keys_of(table, indices):
        return sorted(
            zip(
                table.recording_names(indices),
                table.start[indices],
                table.label[indices],
                strict=True,
            )
        )

    assert len(fold.test) and keys_of(clips, rows) == sorted(5 * keys_of(plan.clips, fold.train))
    assert feed.environments.names == ("as_recorded", "gain", "mains")
    first = rows[(clips.patient[rows] == "1") & (clips.start[rows] == 0)]
    assert feed.environments.of_clip[first].tolist() == [0, 1, 1, 2, 2]
    plain, one, two = (clips.features(index) for index in first[:3])
    assert np.ptp(one - plain) < 0.01 < abs((one - two).mean()) and abs((one - plain).mean()) > 0.69


def test_a_budget_of_alarms_sets_the_threshold_on_validation_patients(sites, tmp_path, monkeypatch):
    from eegjax.evaluation import alarms

    curve, given = alarms.curve, []

    def alarming_below(traces, recordings):
        given.append({own.recording for own in traces})
        counted = curve(traces, recordings)
        for row in counted["curve"]:
            row["false_alarms"] = 99 * (row["threshold"] < 0.8)
        return counted

    monkeypatch.setattr(alarms, "curve", alarming_below)
    keys = {"split__kind": "holdout", "split__validation": 0.3, "train__alarms_per_day": 24.0}
    results = eegjax.train(config_of(sites, **keys), tmp_path)
    assert eegjax.load(tmp_path).models[0].rule.threshold == 0.8
    patients = {name.split("_")[0][-1] for name in given[0]}
    assert patients == {name[-1] for name in results["validation"]["patients"]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"data__others": ""}, "needs further corpora"),
        ({"data__others": "SITES/north"}, "give each corpus once"),
        ({"data__others": "SITES/west"}, "There is no folder"),
        ({"method__environments": "condition"}, "set train.conditions"),
        ({"train__conditions": "fog"}, "train.conditions cannot include 'fog'"),
        ({"data__montage": "pairs"}, "takes any channels: scalp"),
        ({"data__hop_seconds": 5}, "data.hop_seconds cannot be 5"),
    ],
)
def test_mistakes(sites, changes, message):
    own = {
        k: v.replace("SITES", str(sites)) if isinstance(v, str) else v for k, v in changes.items()
    }
    with pytest.raises(UserError, match=message):
        plan_of(sites, "detect_stirm", **own)
