"""The train steps lower for accelerators. That is all that can be checked without one."""

import jax
import numpy as np
import pytest

from eegjax.data.clip_format import ClipFormat
from eegjax.methods import METHODS
from eegjax.methods.optimizer import Optimizer
from eegjax.models.base import Model
from eegjax.models.dcrnn import DCRNN
from eegjax.training import steps
from tests.builders import CHANNELS, CLASSES, random_batch


@pytest.mark.parametrize("platform", ["cuda", "tpu"])
@pytest.mark.parametrize(
    ("name", "graph"), [("erm", "distance"), *((name, "correlation") for name in METHODS)]
)
def test_every_stage_lowers(name, graph, platform):
    task = METHODS[name].tasks[0]
    form = ClipFormat(task, CLASSES, CHANNELS, 3, horizon=2 if task == "forecasting" else 0)
    model, key = Model(DCRNN(units=4, graph=graph), form, patients=4), np.zeros(2, np.uint32)
    clips = random_batch([3 + form.horizon] * 8, groups=4, bins=100)
    optimizer = Optimizer(1.0, 0.0, 1.0, 1.0)
    weights = steps.initial_weights.eval_shape(model, clips, key, 0.0, 1.0)
    for stage in METHODS[name]().stages():
        states = np.zeros((8, len(CHANNELS), 4), np.float32)
        batch = clips if stage.reads == "clips" else clips._replace(inputs=states)
        state = steps.init.eval_shape(stage.learner, model, optimizer, weights, batch, key)

        def step(state, batch, learner=stage.learner):
            return jax.tree.leaves(learner.update(model, optimizer, state, batch, key))

        exported = jax.export.export(jax.jit(step), platforms=[platform])(state, batch)
        assert exported.platforms == (platform,)
        assert "lapack" not in exported.mlir_module()
        weights = state.weights
