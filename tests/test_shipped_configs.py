"""Every shipped config loads, reads its corpus and takes a step of each of its stages."""

import dataclasses
import json

import jax
import numpy as np
import pytest

from eegjax import config
from eegjax.methods.base import Solver
from eegjax.runs.folder import RunFolder
from eegjax.runs.settings import Settings
from eegjax.training.fit import fit_fold
from eegjax.training.journal import Journal
from eegjax.training.plan import make_plan
from tests.shrinking import hurry, shrunk, small_corpus

NAMES = sorted(path.stem for path in config.SHIPPED.glob("*.py"))


@pytest.fixture(scope="module")
def corpora(tmp_path_factory):
    return tmp_path_factory.mktemp("corpora")


@pytest.mark.parametrize("name", NAMES)
def test_it_takes_a_step(name, corpora, tusz, tmp_path, monkeypatch, request):
    own, layout = config.load_config(name), name.partition("_")[0]
    shipped = config.validate(own)
    assert Settings.from_dict(shipped.to_dict()) == shipped

    if layout == "fnusa":  # as MAYO, it shares that config's compiled step
        layout, own.data.notch = "mayo", 60.0
    if own.split.labelled_seconds:  # every target needs minutes of both classes
        layout = "helsinki"
        own.data.selection = "purity"
    special = layout in ("detect", "helsinki", "mayo")
    own.data.root = str(small_corpus(corpora / layout, layout) if special else tusz)
    if own.model.get("pretrained"):
        released = request.getfixturevalue("real_data") / "dcrnn-reference"
        own.model.pretrained = str(released / own.model.pretrained)
    if "significance" in own.method:  # so that the stage under inferred environments is taken
        own.method.significance = 1.0
    hurry(monkeypatch)
    settings = shrunk(config.validate(own))
    plan = make_plan(settings)
    plan.folds[0] = dataclasses.replace(plan.folds[0], validation=np.zeros(0, int))
    folder = RunFolder(tmp_path)
    trained, _ = fit_fold(settings, plan, 0, folder, Journal(folder, plan.clips.format))

    lines = (line for path in tmp_path.glob("*.jsonl") for line in path.read_text().splitlines())
    stepped = [row["stage"] for row in map(json.loads, lines) if row["epoch"] == 1]
    stages = settings.method.stages()
    assert stepped == [stage.name for stage in stages if not isinstance(stage.learner, Solver)]
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(trained.weights))
