"""Selection and comparison in a sweep, on made-up predictions, so that nothing is trained."""

import collections
import csv
import dataclasses
import itertools

import numpy as np
import pytest
import scipy.special
from sklearn.metrics import fbeta_score, roc_auc_score

import eegjax
from eegjax import UserError, storage, sweeps
from eegjax.cli import output
from eegjax.evaluation import forecasts, results, segment_scores
from eegjax.evaluation.predictions import Predictions, pooled
from eegjax.reports import figures, run_page
from eegjax.studies import points, sweep_figures, sweep_summary, sweep_tables
from tests.builders import clips_of, recording

PATIENTS = [f"=p{number}" for number in range(6)]
TESTS = [PATIENTS[0::2], PATIENTS[1::2]]  # each fold validates on the other's test patients
LABELS = np.arange(20) % 2


def predicted(patients, skill, seed=0, offset=0.0):
    """`skill` parts the two classes, in standard deviations."""
    patient, label = np.repeat(patients, len(LABELS)), np.tile(LABELS, len(patients))
    chance = scipy.special.expit(np.random.default_rng(seed).normal(skill * (label - 0.5) + offset))
    counts = {name: segment_scores.empty() for name in patients}
    for name, own in counts.items():  # segments are decided the other way round from their clips
        segment_scores.count(own, LABELS, 1 - chance[patient == name])
    columns = (label, np.c_[1 - chance, chance], 1 * (chance >= 0.5), np.zeros((len(label), 0)))
    names = np.full(len(label), "a")
    return Predictions(patient, names, np.arange(len(label)), *columns, segments=counts)


def auroc(*parts):
    own = pooled(parts)
    return roc_auc_score(own.label, own.probabilities[:, 1])


def variant(validation, test, seed=0, offset=0.0):
    """One run's predictions, from its skill on each side of each fold."""
    return {
        "test": [predicted(TESTS[k], test[k], [seed, k], offset) for k in (0, 1)],
        "validation": [predicted(TESTS[1 - k], validation[k], 9, offset) for k in (0, 1)],
    }


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    return clips_of([recording(tmp_path_factory.mktemp("corpus"), "a", seconds=8)])


@pytest.fixture
def swept(clips, tmp_path):
    def summary_of(variants, score="", roots=(), tests=TESTS, families=()):
        """`variants` have a run or None for each seed. The last is the others' baseline."""
        rows = []
        for index, runs in enumerate(variants):
            own = [points.Point(f"{index}-{seed}", seed, None) for seed in range(len(runs))]
            rows.append(points.Row(f"v{index}", {}, tuple(own), score=score))
            for point, sides in zip(own, runs, strict=True):
                if sides:
                    folder = sweep_summary.point_folder(tmp_path, point.key)
                    write_run(folder, clips, sides, roots[index] if roots else "", tests)
        for row, family in zip(rows, families, strict=False):
            row.family = family
        for row in rows[:-1]:
            row.baseline = rows[-1]
        storage.write_json(tmp_path / "sweep.json", points._manifest(rows))
        return sweep_summary.summarise(tmp_path)

    return summary_of


def write_run(folder, clips, sides, root="", tests=TESTS):
    forecast = isinstance(sides["test"][0], forecasts.Errors)
    score = forecasts.scores if forecast else lambda own: results.fold_scores(own, True)
    entry = {"identity_probe": {}, "epoch": 1, "threshold": 0.5, "environments": []}
    folds = [
        entry | {"scores": {s: score(own[k]) for s, own in sides.items()}}
        for k in range(len(tests))
    ]
    details = {"folds": folds, "method": "erm", "model": "dcrnn", "warnings": []}
    storage.write_json(folder / "config.json", {"config": {"data": {"root": root}}})
    storage.write_json(folder / "splits.json", {"folds": [{"test": own} for own in tests]})
    (folder / "metrics.jsonl").touch()
    if forecast:
        form = dataclasses.replace(clips.format, task="forecasting")
        own = dataclasses.replace(clips, format=form)
        return results.write_forecast_results(folder, own, sides, details)
    return results.write_results(folder, clips, sides["test"], sides["validation"], details)


def cells(summary):
    table = sweep_tables.score_table(summary)
    return [dict(zip(table.header, row, strict=True)) for row in table.rows]


def test_the_star_and_the_nested_score_follow_validation_against_the_test_scores(swept):
    lucky, chosen = variant((0, 0), (4, 4)), variant((3, 3), (1, 1))
    first, second = swept([[lucky], [chosen]]).rows
    assert (first.selected, second.selected, first.nested) == (False, True, None)
    assert second.nested.mean == pytest.approx(auroc(*chosen["test"]))


def test_each_fold_of_each_seed_tests_its_own_choice(swept, tmp_path):
    a = [variant((4, 0), (1, 3)), variant((4, 4), (2, 2), seed=1)]
    b = [variant((1, 1), (3, 0), seed=2), variant((1, 1), (0, 0), seed=3)]
    summary = swept([a, b])
    expected = (auroc(a[0]["test"][0], b[0]["test"][1]) + auroc(*a[1]["test"])) / 2
    mean, (low, high), _ = summary.rows[0].nested
    assert mean == pytest.approx(expected) and low < mean < high
    assert [own["Folds won"] for own in cells(summary)] == ["3/4", "1/4"]
    assert cells(summary)[0]["Nested AUROC"] == f"{expected:.3f} [{low:.3f}, {high:.3f}]"
    sweep_tables.write_tables(tmp_path, summary)
    record = next(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert (float(record["nested"]), record["folds_won"]) == (mean, "3")


def test_an_unfinished_variant_or_one_on_other_data_is_no_rival(swept):
    good, fair, poor = (variant((skill, skill), (1, 1)) for skill in (4, 2, 0))
    unfinished = [[good, None], [poor, None]]
    rows = swept([[good] * 2, [fair] * 2, [poor] * 2, *unfinished], roots="baaaa").rows
    assert [row.selected for row in rows] == [False, True, False, False, False]
    assert [row.wins for row in rows] == [None, (4, 4), (0, 4), None, None]


def test_each_family_chooses_apart_and_is_held_against_the_baselines_choices(swept):
    skills = [(2, 0), (0, 1), (3, 1.5), (1.5, 2)]
    a, b, c, d = (variant(own, (k, 3 - k), seed=k) for k, own in enumerate(skills))
    summary = swept([[a], [b], [c], [d]], families="xxyy")
    assert [row.selected for row in summary.rows] == [True, False, True, False]
    ours, theirs = auroc(a["test"][0], b["test"][1]), auroc(c["test"][0], d["test"][1])
    first, _, third, _ = summary.rows
    assert (first.nested.mean, third.nested.mean) == pytest.approx((ours, theirs))
    assert cells(summary)[0]["Nested minus baseline"].startswith(f"{ours - theirs:+.3f} [")
    assert third.nested_difference.mean == pytest.approx(theirs - auroc(*d["test"]))


@pytest.mark.parametrize(
    ("name", "sizes"),
    [("domainbed_weights", [3, 3, 3, 3, 3, 1]), ("helsinki_tuning", [3, 24])],
)
def test_the_shipped_searches_choose_within_each_method(name, sizes):
    rows = sweeps.expand(eegjax.load_config(f"sweeps/{name}"), sweeps.load_sweep(f"sweeps/{name}"))
    pairs = zip(rows, points._manifest(rows)["rows"], strict=True)
    found = collections.Counter((type(a.points[0].settings.method), b["family"]) for a, b in pairs)
    assert list(found.values()) == sizes and len({family for _, family in found}) == len(sizes)
    assert all(row.points[0].settings.split.validation for row in rows)


def test_a_variant_on_another_split_is_no_rival(swept, tmp_path):
    rows = swept([[variant((k, k), (1, 1))] * 2 for k in (4, 2, 0)]).rows
    other = {"folds": [{"test": own} for own in TESTS[::-1]]}
    storage.write_json(rows[0].folders[1] / "splits.json", other)
    assert [row.selected for row in sweep_summary.summarise(tmp_path).rows] == [False, True, False]


def test_with_one_fold_each_seed_chooses_on_its_own_validation_patients(swept):
    def run(validation, test):
        return {side: own[:1] for side, own in variant((validation, 0), (test, 0)).items()}

    a, b = [run(4, 0), run(0, 4)], [run(1, 3), run(1, 1)]
    expected = (auroc(*a[0]["test"]) + auroc(*b[1]["test"])) / 2
    (best,) = (row for row in swept([a, b], tests=TESTS[:1]).rows if row.selected)
    assert best.nested.mean == pytest.approx(expected)


def test_patients_tested_twice_give_no_nested_score(swept):
    summary = swept([[variant((k, k), (1, 1))] for k in (2, 0)], tests=[PATIENTS, TESTS[1]])
    assert summary.rows[0].selected and not summary.rows[0].nested
    assert "tested once" in sweep_tables.score_table(summary).note


def test_a_named_score_selects_and_is_compared(swept):
    eager, timid = variant((1, 1), (1, 1), offset=2), variant((3, 3), (3, 3), offset=-3)
    assert swept([[eager], [timid]]).rows[1].selected
    row = swept([[eager], [timid]], "f2").rows[0]
    tests = (pooled(own["test"]) for own in (eager, timid))
    ours, theirs = (fbeta_score(own.label, own.decision, beta=2) for own in tests)
    assert row.selected and row.nested.mean == pytest.approx(ours)
    assert row.difference.mean == pytest.approx(ours - theirs) and row.difference.interval[0] > 0
    first, second = swept([[eager], [timid]], "segments.f2").rows
    ours, theirs = (own.runs[0]["test"]["segments"]["f2"] for own in (first, second))
    assert second.nested.mean == pytest.approx(theirs)
    assert first.difference.mean == pytest.approx(ours - theirs)


def test_a_difference_pairs_the_seeds_that_both_have(swept):
    a, b = [variant((1, 1), (k, k), k) for k in (0, 3)], variant((1, 1), (1, 1))
    difference = swept([a, [None, b]]).rows[0].difference
    assert difference.mean == pytest.approx(auroc(*a[1]["test"]) - auroc(*b["test"]))


def test_a_difference_over_few_patients_says_why_it_has_no_interval(swept):
    def run(skill):
        parts = [predicted([name], skill) for name in PATIENTS[:2]]
        return {"test": parts, "validation": parts}

    summary = swept([[run(2)], [run(0)]], tests=[PATIENTS[:1], PATIENTS[1:2]])
    for title in ("AUROC minus baseline", "Nested AUROC"):
        assert cells(summary)[0][title].endswith(" [no interval: only 2 patients]")
    assert "fewer than 5 patients" in sweep_tables.score_table(summary).note
    (axis,) = sweep_figures.differences.__wrapped__(summary.rows[:1], "auroc").axes
    assert [text.get_text() for text in axis.texts] == ["no interval: only 2 patients"]


def test_forecasts_are_selected_and_compared_by_skill(swept):
    def run(validation, test):
        def errors(patients, mae):
            return forecasts.Errors(np.array(patients), np.full(3, mae), np.ones(3))

        sides = {"validation": (TESTS[::-1], validation), "test": (TESTS, test)}
        return {side: list(map(errors, *own)) for side, own in sides.items()}

    row = swept([[run((0.1, 0.6), (0.4, 0.2))], [run((0.5, 0.5), (0.9, 0.8))]]).rows[0]
    assert row.selected and (row.nested.mean, row.difference.mean) == pytest.approx((0.4, 0.55))


def test_the_mean_of_folds_stands_beside_the_pooled_score(swept, capsys, monkeypatch, tmp_path):
    parts = [predicted(own, 3, offset=offset) for own, offset in zip(TESTS, (-3, 3), strict=True)]
    summary = swept([[{"test": parts, "validation": parts[::-1]}]])
    each, row = list(map(auroc, parts)), summary.rows[0]
    mean, whole = f"{np.mean(each):.3f}", f"{auroc(*parts):.3f}"
    assert [fold["scores"]["test"]["auroc"] for fold in row.runs[0]["folds"]] == pytest.approx(each)
    assert (cells(summary)[0]["AUROC"], cells(summary)[0]["AUROC, mean of folds"]) == (whole, mean)
    output.print_results(row.runs[0], tmp_path)
    assert f"mean of folds {mean}" in capsys.readouterr().out and mean != whole
    monkeypatch.setattr(figures, "confusions", lambda *_: "")
    run_page.write_report([row.folders[0]], tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert f"<td>{mean} ± {np.std(each, ddof=1):.3f}</td>" in page
    assert all(
        f"<td>{own:.3f}</td><td>{other:.3f}" in page for own, other in itertools.permutations(each)
    )


@pytest.mark.parametrize(
    ("config", "score"), [("tusz_lstm", "auroc"), ("detect_lstm", "segments.f2")]
)
def test_a_score_that_the_runs_will_not_have_is_refused(config, score):
    sweep = sweeps.Sweep([sweeps.Variant({})], score=score)
    with pytest.raises(UserError, match=r"Sweep\(score=\.\.\.\) to one of .*weighted_f1"):
        sweeps.expand(eegjax.load_config(config), sweep)


def test_naming_a_score_reaches_the_manifest_and_renames_no_point():
    config, sweep = eegjax.load_config("detect_lstm"), sweeps.Sweep([sweeps.Variant({})])
    plain, named = (
        points._manifest(sweeps.expand(config, dataclasses.replace(sweep, score=score)))
        for score in ("", "f2")
    )
    assert named == plain | {"score": "f2"}
