import csv
import dataclasses

import pytest

import eegjax
from eegjax import UserError, storage, sweeps
from eegjax.config import validate
from eegjax.methods import METHODS
from eegjax.studies import points
from eegjax.studies.report import write_report


def rows_of(**flags):
    config = eegjax.override(eegjax.load_config("sweeps/tusz_table1"), flags)
    rows = sweeps.expand(config, sweeps.load_sweep("sweeps/tusz_table1"), list(flags))
    return {row.label: row for row in rows}


@pytest.fixture(scope="module")
def rows():
    return rows_of()


def test_each_row_is_its_shipped_config_on_the_same_data(rows):
    assert len({point.key for row in rows.values() for point in row.points}) == 11 * 2 * 3
    for label, name in {"MSTGCN, 12 s": "tusz_mstgcn", "ST-IRM, 60 s": "tusz_stirm_60s"}.items():
        assert rows[label].points[0].settings == validate(eegjax.load_config(name))
    assert isinstance(rows["PANN-DCRNN, 60 s"].points[0].settings.method, METHODS["pann"])
    compared = [row for row in rows.values() if row.baseline]
    assert {row.label.split(",")[0] for row in compared} == {"PANN-DCRNN", "PInvCRL", "ST-IRM"}
    assert len(compared) == 6
    for row in compared:
        ours, theirs = row.points[0].settings, row.baseline.points[0].settings
        assert dataclasses.replace(ours, method=METHODS["erm"]()) == theirs


def test_a_flag_overrides_every_recipe_but_not_a_model():
    short = rows_of(**{"train.epochs": 2})
    assert {row.points[0].settings.train.epochs for row in short.values()} == {2}
    with pytest.raises(UserError, match=r"varies model\.name"):
        rows_of(**{"model.name": "lstm"})


def test_published_figures_have_columns_of_their_own(rows, tmp_path):
    storage.write_json(tmp_path / "sweep.json", points._manifest(list(rows.values())))
    write_report([tmp_path], tmp_path / "report.html")
    for name in ("report.html", "table.md", "table.tex"):
        text = (tmp_path / name).read_text("utf-8").replace(r"$\pm$", "±")
        assert "Published weighted F1" in text and "not measured here" in text
        assert "0.748 ± 0.038" in text
    with (tmp_path / "table.csv").open(newline="") as file:
        row = next(row for row in csv.DictReader(file) if row["variant"] == "PInvCRL, 60 s")
    assert (row["published_weighted_f1_mean"], row["test_weighted_f1_mean"]) == ("0.709", "")
    assert row["published_source"].startswith("Zheng")
