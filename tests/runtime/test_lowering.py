"""The train steps lower for accelerators. That is all that can be checked without one."""

import jax
import numpy as np
import pytest

from eegjax.data.clips.clip_format import ANY_CHANNEL, ClipFormat
from eegjax.data.clips.waveform import Waveform
from eegjax.methods import METHODS
from eegjax.methods.base import Solver
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.stages import OnStates
from eegjax.models import MODELS
from eegjax.models.base import Model
from eegjax.runtime import steps
from tests.builders import CHANNELS, CLASSES, random_batch
from tests.models.test_contract import SMALL

PLATFORMS, KEY = ("cuda", "tpu"), np.zeros(2, np.uint32)
# Those with a network of their own. The others take turns on the rest, or use the quickest.
MODEL_OF = {name: name for name in METHODS if name in MODELS} | {
    "contrast": "band_power",
    "forecast": "dcrnn",
    "stirm": "dcrnn",
    "ape_cosine": "eegnet",
    "source_only": "deep_convnet",
    "source_target": "shallow_convnet",
    "coral": "tcn",
    "sd": "minirocket",
}
CASES = [("erm", "dcrnn", {"graph": "distance"})]
CASES += [(name, MODEL_OF.get(name, "band_power"), {}) for name in METHODS if name != "erm"]


def lower(function, *arguments):
    flat = jax.jit(lambda *own: jax.tree.leaves(function(*own)))
    module = jax.export.export(flat, platforms=PLATFORMS)(*arguments).mlir_module()
    assert "lapack" not in module
    assert "callback" not in module


@pytest.mark.parametrize(("name", "network", "keys"), CASES, ids=[case[0] for case in CASES])
def test_every_stage_lowers(name, network, keys):
    architecture, task = MODELS[network](**SMALL[network] | keys), METHODS[name].tasks[0]
    form = ClipFormat(
        task,
        CLASSES[: 2 if task == "detection" else 3],
        (ANY_CHANNEL,) if name == "ppi" else CHANNELS,
        seconds=3,
        horizon=2 if task == "forecasting" else 0,
        waveform=Waveform(32) if architecture.reads == "signal" else None,
    )
    (seconds, channels, width), model = form.shape, Model(architecture, form, patients=4)
    clips, optimizer = (
        random_batch([seconds] * 8, 4, width, channels),
        Optimizer(1.0, 0.0, 1.0, 1.0),
    )
    weights = steps.initial_weights.eval_shape(model, clips, KEY, 0.0, 1.0)
    for stage in METHODS[name]().stages():
        learner, batch = stage.learner, clips
        if stage.companions:
            batch = clips._replace(
                companions=clips.inputs[:, None].repeat(len(stage.companions), 1)
            )
        if isinstance(stage.learner, Solver):  # on the host, from these summaries
            lower(lambda *own, it=learner: it.summary(model, *own, KEY), weights, batch)
            continue
        if isinstance(stage, OnStates):
            batch = clips._replace(inputs=np.zeros((8, 1, 8), np.float32))
        state = steps.init.eval_shape(learner, model, optimizer, weights, batch, KEY)
        lower(lambda *own, it=learner: it.update(model, optimizer, *own, KEY), state, batch)
        weights = state.weights
