import csv
import json
import subprocess
import sys
import time

import numpy as np
import pytest

import eegjax
from eegjax import sweeps
from eegjax.cli import main
from eegjax.config import SHIPPED, load_config
from eegjax.runtime import steps
from eegjax.studies import sweep_summary
from tests.builders import TINY, tiny_config

FILE = """
import eegjax
from eegjax.sweeps import Sweep, Variant, grid

def get_config():
    return eegjax.override(eegjax.load_config("detect_stirm"), {changes})

def get_sweep():
    odd = Variant({{"method.groups": 50}}, "=<b>too_many|groups & 100%")
    variants = [odd, *grid({{"method.penalty.weight": [1.0, 1e6]}})]
    return Sweep(variants, seeds=(0, 1), about="Is <i>more</i> better?")
"""


@pytest.fixture(scope="module")
def study(tusz, tmp_path_factory):
    """A sweep that was killed after its first finished point, then completed in two shards."""
    top = tmp_path_factory.mktemp("sweep")
    (top / "study.py").write_text(FILE.format(changes=TINY | {"data.root": str(tusz)}))
    arguments = ["sweep", f"--config={top / 'study.py'}", f"--workdir={top / 'out'}"]
    program = f"import eegjax.cli; eegjax.cli.main({arguments})"
    with subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.DEVNULL) as process:
        while not (done := list(top.glob("out/points/*/report.html"))):
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()
    stamps = {path: path.stat().st_mtime_ns for path in done[0].parent.rglob("*")}
    steps.update.clear_cache()
    codes = [main([*arguments, f"--shard={index}/2"]) for index in (0, 1)]
    return top / "out", stamps, codes, steps.update._cache_size()


def test_finished_points_are_not_redone_and_a_failure_stops_no_other(study):
    folder, stamps, codes, _ = study
    assert stamps == {path: path.stat().st_mtime_ns for path in stamps}
    rows = sweep_summary.summarise(folder).rows
    assert [len(row.runs) for row in rows] == [0, 2, 2, 2] and rows[3].label == "ERM"
    assert codes == [1, 1] and "method.groups is 50" in rows[0].failures[1]


def test_points_that_differ_in_numbers_share_a_compilation(study):
    assert study[3] == 2  # ST-IRM and ERM


def test_a_point_equals_the_same_config_run_alone(study, tusz, tmp_path):
    eegjax.train(tiny_config("detect_stirm", tusz, seed=1, method__penalty__weight=1e6), tmp_path)
    point = sweep_summary.summarise(study[0]).rows[2].folders[1]
    assert (point / "predictions.csv").read_bytes() == (tmp_path / "predictions.csv").read_bytes()


def test_the_table_holds_the_points_means_and_selects_on_validation(study):
    rows = sweep_summary.summarise(study[0]).rows[1:]
    with (study[0] / "table.csv").open(newline="") as file:
        records = list(csv.DictReader(file))[1:]
    test, validation = (
        np.array([[run[side]["auroc"] for run in row.runs.values()] for row in rows])
        for side in ("test", "validation")
    )
    column = {name: [record[name] for record in records] for name in records[0]}
    np.testing.assert_allclose(np.double(column["test_auroc_mean"]), test.mean(axis=1))
    np.testing.assert_allclose(np.double(column["test_auroc_deviation"]), test.std(axis=1, ddof=1))
    np.testing.assert_allclose(
        np.double(column["difference"][:2]), (test - test[2]).mean(axis=1)[:2]
    )
    assert column["selected"].index("True") == validation.mean(axis=1).argmax()


def test_a_row_differs_from_itself_by_exactly_nothing(study):
    row = sweep_summary.summarise(study[0]).rows[1]
    assert sweep_summary.paired_difference(row, row, "auroc") == (0, [0, 0], "")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("report.html", "=&lt;b&gt;too_many|groups &amp; 100%"),
        ("report.html", "Is &lt;i&gt;more&lt;/i&gt; better?"),
        ("table.csv", "'=<b>too_many|groups & 100%"),
        ("table.md", r"=\<b\>too\_many\|groups \& 100%"),
        ("table.tex", r"=\textless{}b\textgreater{}too\_many\textbar{}groups \& 100\%"),
    ],
)
def test_labels_stay_text(study, name, text):
    assert text in (study[0] / name).read_text()


def test_a_points_name_ignores_defaults_and_how_it_is_computed(study):
    folder = sweep_summary.summarise(study[0]).rows[1].folders[0]
    stored = json.loads((folder / "config.json").read_text())["config"]
    del stored["method"]["decay"]
    stored["data"]["workers"] = 7
    assert eegjax.runs.settings.Settings.from_dict(stored).key() == folder.name


def test_a_random_search_is_seeded_and_can_be_extended():
    axes = {"a": sweeps.log_uniform(1e-4, 1e-2), "b": np.array([2, 3])}
    short, long = (sweeps.random_search(axes, count) for count in (3, 200))
    assert short == long[:3] != sweeps.random_search(axes, 3, seed=1)
    assert 0.4 < np.mean([variant.changes["a"] < 1e-3 for variant in long]) < 0.6


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--shard=2/2", "I from 0"),
        ("--config.method.alpha=1", "varies method.alpha"),
        ("--config.data.root=no/such", "no folder"),
    ],
)
def test_mistakes_write_nothing(tmp_path, capsys, flag, message):
    assert main(["sweep", "--config=sweeps/stirm_alpha", f"--workdir={tmp_path / 'a'}", flag]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "a").exists()


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("sweeps/*.py")), ids=lambda path: path.stem)
def test_shipped_sweeps_have_only_valid_and_distinct_points(path):
    sweep = sweeps.load_sweep(path)
    rows = sweeps.expand(load_config(path), sweep)
    assert [point.error for row in rows for point in row.points if point.error] == []
    assert len({row.label for row in rows}) == len(rows) >= len(sweep.variants)
