import csv
import json

import numpy as np
import pytest

import eegjax
from eegjax import cli
from eegjax.data import conditions
from eegjax.data.conditions.changed import Changed


@pytest.fixture
def known(monkeypatch):
    """Conditions whose effect on a detector of absolute power is certain."""

    def humming(scene, rng):
        """<b>At 3 Hz.</b>"""
        return scene.with_wave(lambda _, t: np.tile(80 * np.sin(6 * np.pi * t), (3, 1)), rng)

    def relabelled(scene, rng):
        """No C3."""
        return Changed(scene.signal, scene.signal.read, ("-", "C4", "CZ"))

    for own in (humming, relabelled):
        monkeypatch.setitem(conditions.CONDITIONS, own.__name__, own)


def test_it_names_the_weak_spots_and_no_others(band_power, known, tmp_path, capsys):
    run, data = band_power
    flags = [f"--data={data}", f"--out={tmp_path}", "--conditions=humming,mains,relabelled"]
    assert cli.main(["audit", str(run), *flags]) == 0
    recorded, humming, mains, relabelled = json.loads((tmp_path / "audit.json").read_text())[
        "conditions"
    ]
    scores = eegjax.evaluate(run, data, tmp_path / "scores")["test"]
    assert recorded["balanced_accuracy"] == scores["balanced_accuracy"] == 1
    assert [recorded[key] for key in ("found", "false_alarms", "free_seconds")] == [2, 0, 96]
    assert [humming[key] for key in ("sensitivity", "specificity", "false_alarms")] == [1, 0, 2]
    assert "specificity falls from 1.00 to 0.00" in humming["weak_spots"]
    assert mains["weak_spots"] == [] and mains["specificity"] == 1
    assert "2 recording(s) cannot be scored, as it lacks C3" in relabelled["weak_spots"][0]
    assert "Weak spot, humming: specificity falls" in capsys.readouterr().out
    page = (tmp_path / "audit.html").read_text()
    assert "2 weak spots" in page and "&lt;b&gt;At 3 Hz." in page
    with (tmp_path / "audit.csv").open(newline="") as file:
        assert [row["specificity"] for row in csv.DictReader(file)] == ["1.0", "0.0", "1.0", ""]


def test_a_fold_never_audits_those_it_trained_on(band_power, monkeypatch, tmp_path):
    from eegjax.inference import traces

    scan, seen = traces.scan, {}

    def spy(models, form, signal, derivation):
        seen[signal.path.name[4:6]] = {name for own in models for name in own.patients}
        return scan(models, form, signal, derivation)

    monkeypatch.setattr(traces, "scan", spy)
    rows = eegjax.audit(band_power[0], band_power[0].parent / "first", tmp_path, conditions="")
    assert seen == {"a0": {"a1", "a3"}, "a1": {"a0", "a2"}, "a2": {"a1", "a3"}, "a3": {"a0", "a2"}}
    assert np.array_equal([row["name"] for row in rows["conditions"]], ["as_recorded"])


def test_an_unknown_condition_is_named_before_anything_is_written(band_power, tmp_path, capsys):
    flags = [f"--data={band_power[1]}", f"--out={tmp_path / 'out'}", "--conditions=gian"]
    assert cli.main(["audit", str(band_power[0]), *flags]) == 2
    assert "Did you mean gain?" in capsys.readouterr().err and not (tmp_path / "out").exists()
