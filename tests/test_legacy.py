"""What users of release 0.1.0 have on disk must keep working.

That release wrote the files in stored_runs/release-0.1.0, so never regenerate one. The sweep's
checkpoints are left out and its reports emptied, to keep it small.
"""

import csv
import importlib
import json
import pickle
import pkgutil
import shutil
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

from eegjax import cli, load_plugin
from tests.plugged import forgotten

STORED = Path(__file__).parent / "stored_runs/release-0.1.0"
THEN = json.loads((STORED / "probabilities.json").read_text())


def epochs():
    X = np.random.RandomState(0).normal(0, 20, (16, 4, 600))
    y, groups = np.arange(16) % 2, np.arange(16) // 4
    X[y == 1] += 15 * np.sin(2 * np.pi * 4 * np.arange(600) / 200)
    return X, y, groups


def unpickled(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", ["spectra", "signal", "best"])
def test_a_pickled_classifier_predicts_as_it_did(name):
    assert unpickled(name).predict_proba(epochs()[0])[:, 1] == pytest.approx(THEN[name], abs=1e-4)


def test_a_method_and_a_model_written_for_it_predict_and_train_as_they_did():
    X, y, groups = epochs()
    with forgotten():
        load_plugin(STORED / "own_code.py")
        fitted = unpickled("own")
        for classifier in (fitted, clone(fitted).fit(X, y, groups)):
            assert classifier.predict_proba(X)[:, 1] == pytest.approx(THEN["own"], abs=1e-4)


def test_its_sweep_is_done_already(tmp_path, capsys):
    folder = shutil.copytree(STORED / "sweep", tmp_path / "sweep")
    assert cli.main(["sweep", f"--config={STORED / 'study.py'}", f"--workdir={folder}"]) == 0
    assert capsys.readouterr().err.count("is done already") == 3
    then, now = (
        list(csv.DictReader((own / "table.csv").read_text().splitlines()))
        for own in (STORED / "sweep", folder)
    )
    scores = [key for key in then[0] if "auroc" in key.lower() and "baseline" not in key]
    assert scores and all(a[k] == b[k] for a, b in zip(then, now, strict=True) for k in scores)


def test_its_modules_import_and_are_not_second_copies():
    for name in (STORED / "modules.txt").read_text().split():
        module = importlib.import_module(name)
        path = Path(module.__file__).with_suffix("").as_posix().removesuffix("/__init__")
        assert path.endswith(module.__name__.replace(".", "/")), name
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("eegjax.corpora.simulator.absent")


def test_its_public_names_import():
    strayed = ["eegjax.training.loading.corpus_folder", "eegjax.training.settings.entry_class"]
    for name in (STORED / "names.txt").read_text().split() + strayed:
        module, _, last = name.rpartition(".")
        assert pkgutil.resolve_name(f"{module}:{last}") is not None
