"""Which epoch's weights the loop hands on, for validation scores given in advance."""

from types import SimpleNamespace

import jax.numpy as jnp
import numpy as np
import pytest

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.methods.base import Method, State, Update
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.models.lstm import LSTM
from eegjax.runs.settings import TrainSettings
from eegjax.training import loop
from tests.builders import CHANNELS, CLASSES, random_batch

STEPS = 2  # in an epoch


@traced
class Counting(Method):
    """Its one weight is the number of steps taken."""

    def init(self, model, optimizer, weights, batch, key):
        return State(weights, (), jnp.zeros((), int))

    def update(self, model, optimizer, state, batch, key, fit_scale=1.0):
        weights = state.weights | {"taken": state.weights["taken"] + 1}
        return Update(State(weights, (), state.step + 1), {"loss": jnp.zeros(())})


@pytest.mark.parametrize(
    ("scores", "losses", "best"),
    [
        ((0.5, 0.9, 0.7), (0.1, 0.3, 0.2), 2),
        ((0.9, 0.9, 0.9), (0.3, 0.1, 0.2), 2),
        ((0.9, 0.9, 0.1), (0.1, 0.1, 0.1), 1),
        (None, None, 3),
    ],
)
def test_the_best_epochs_weights_are_kept_or_without_validation_the_last(scores, losses, best):
    def validate(weights):
        epoch = int(weights["taken"]) // STEPS - 1
        return {"auroc": scores[epoch], "loss": losses[epoch]}

    feed = SimpleNamespace(
        sampler=SimpleNamespace(steps_per_epoch=STEPS, clips_per_step=2),
        batches=lambda first, stop, rows=None: iter([random_batch([1, 1])] * (stop - first)),
    )
    outcome = loop.run_stage(
        Counting(),
        Model(LSTM(), ClipFormat("classification", CLASSES, CHANNELS, 1)),
        {"params": {}, "taken": np.float32(0)},
        feed,
        TrainSettings(epochs=3),
        np.zeros(2, np.uint32),
        title="",
        checkpoints=SimpleNamespace(restore=lambda arrays: (arrays, {}), save=lambda *_: None),
        validate=scores and validate,
        on_epoch=lambda rows: None,
    )
    assert (outcome.history.kept_epoch, outcome.weights["taken"]) == (best, best * STEPS)
    assert outcome.state.weights["taken"] == 3 * STEPS
