import jax
import numpy as np
import pytest

from eegjax.data.channels.electrodes import TEN_TWENTY
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.models.base import Model
from eegjax.models.dcrnn import DCRNN
from tests.builders import initialised, random_batch


@pytest.mark.parametrize(
    "options",
    [{"graph": "distance"}, {}, {"basis": "chebyshev"}, {"basis": "reference", "centred": False}],
    ids=str,
)
@pytest.mark.parametrize("channels", [("C3-P3",), TEN_TWENTY[:6]], ids=len)
def test_a_clip_alone_and_unpadded_gets_the_same_logits(options, channels):
    batch = random_batch([5, 3, 4], channels=len(channels))
    model, weights = initialised(DCRNN(units=4, **options), batch, channels)
    apply = jax.jit(model.apply)
    padded = batch.inputs.copy()
    padded[1, 3:] = 1e3
    together = apply(weights, padded, batch.lengths)
    alone = apply(weights, batch.inputs[1:2, :3], batch.lengths[1:2])
    np.testing.assert_allclose(together[1], alone[0], atol=1e-5)
    assert np.abs(together[0] - together[1]).max() > 1e-3


def test_detection_has_one_learned_logit():
    batch = random_batch([2, 2])
    model, weights = initialised(DCRNN(units=4), batch, task="detection")
    assert weights["params"]["head"]["dense"]["kernel"].shape == (4, 1)
    logits = jax.jit(model.apply)(weights, batch.inputs, batch.lengths)
    np.testing.assert_array_equal(logits[:, 0], 0)


@pytest.mark.parametrize(
    ("task", "seconds", "skips"),
    [("classification", 60, True), ("classification", 12, False), ("detection", 60, False)],
)
def test_only_long_classification_clips_get_steps_of_several_widths(task, seconds, skips):
    model = Model(DCRNN(units=2, layers=1), ClipFormat(task, ("a", "b"), TEN_TWENTY[:2], seconds))
    clips, lengths = np.zeros((2, *model.form.shape), np.float32), np.ones(2, int)
    program = jax.make_jaxpr(model.init)(np.zeros(2, np.uint32), clips, lengths)
    assert ("argsort" in str(program)) == skips
