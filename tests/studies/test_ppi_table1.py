import pytest

import eegjax
from eegjax import sweeps
from eegjax.config import validate


@pytest.mark.parametrize(
    ("name", "hospital", "gain"),
    [("ppi_table1", "mayo", 0.3810), ("ppi_table1_fnusa", "fnusa", 0.2105)],
)
def test_each_row_is_its_shipped_config_on_ppis_data(name, hospital, gain):
    rows = sweeps.expand(eegjax.load_config(f"sweeps/{name}"), sweeps.load_sweep(f"sweeps/{name}"))
    settings = {row.label: row.points[0].settings for row in rows}
    assert len(settings) == 13 * 2 + 6
    ppi, shipped = settings["PPi"], eegjax.load_config(f"{hospital}_domainbed")
    assert ppi == validate(eegjax.load_config(f"{hospital}_ppi"))
    chosen = eegjax.override(shipped, {"method.name": "trm", "model.name": "minirocket"})
    assert settings["TRM, MiniRocket"] == validate(chosen)
    assert {(own.data, own.split) for own in settings.values()} == {(ppi.data, ppi.split)}
    assert {row.baseline.label for row in rows[:-1]} == {"PPi, no brain regions"}
    assert not rows[-1].points[0].settings.method.regions and rows[-2].published is None
    # PPi's relative gain in F2 over the best of the others.
    *others, best = (row.published.scores["f2"][0] for row in rows if row.published)
    assert best / max(others) - 1 == pytest.approx(gain, abs=1e-4)


@pytest.mark.parametrize("name", ["sweeps/ppi_ablations", "sweeps/ppi_ablations_fnusa"])
def test_the_papers_ablations_stand_by_rows_without_brain_regions(name):
    rows = sweeps.expand(eegjax.load_config(name), sweeps.load_sweep(name))
    assert [row.points[0].settings.method.regions for row in rows] == [False] * 8 + [True]
    assert [bool(row.published) for row in rows] == [True] * 8 + [False]
    assert {row.score for row in rows} == {"f2"}
