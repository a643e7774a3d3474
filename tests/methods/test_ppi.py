import jax
import numpy as np
import pytest
import scipy.special

from eegjax import UserError
from eegjax.config import load_config
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.waveform import Waveform
from eegjax.data.feed.batches import stacked
from eegjax.methods.base import Loss, State, classify, encode
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.ppi import PPi
from eegjax.methods.ppi_pretext import Pretext, swap_context
from eegjax.models.base import Model
from eegjax.models.dcrnn import DCRNN
from eegjax.models.lstm import LSTM
from eegjax.models.ppi import PPiNetwork
from eegjax.sweeps import expand, load_sweep

KEY = np.zeros(2, np.uint32)
RNG = np.random.default_rng(0)
FORM = ClipFormat("detection", ("a", "b"), (), 3, per_channel=True, regions=("x", "y", "z"))


def random_batch(width, companions):
    batch = stacked(list(RNG.normal(size=(6, 3, 1, width))), 6, 3)
    return batch._replace(
        labels=np.array([0, 1, 0, 1, 1, 0]),
        regions=np.array([0, 2, 1, -1, 1, -1]),
        companions=RNG.normal(size=(6, companions, 3, 1, width)).astype(np.float32),
    )


def random_weights(method, model, batch):
    def initial():
        weights = model.init(KEY, batch.inputs, batch.lengths)
        return weights["params"] | method.own_params(model, weights, batch, KEY)

    params = jax.tree.map(lambda leaf: RNG.normal(0, 0.4, leaf.shape), jax.eval_shape(initial))
    return {"params": params, "input": {"mean": 0.0, "deviation": 1.0}}


def test_the_loss_is_of_region_and_seizure_after_subtracting_the_companions():
    """Over another encoder than PPi's own."""
    method, model, batch = PPi(pretrain_epochs=0), Model(LSTM(1, 4), FORM), random_batch(100, 2)
    weights = random_weights(method, model, batch)
    states = jax.jit(lambda x: encode(model, weights, batch._replace(inputs=x))[0].last)
    background = np.mean([states(own) for own in batch.companions.swapaxes(0, 1)], axis=0)
    difference = states(batch.inputs) - background
    joint = jax.jit(lambda z: method.joint_logits(model, weights, z))(difference)
    chances = scipy.special.softmax(np.reshape(joint, (6, 6)), axis=1)
    expected = [
        own[2 * region + label] if region >= 0 else own[label::2].sum()
        for own, region, label in zip(chances, batch.regions, batch.labels, strict=True)
    ]
    found = jax.jit(lambda: method.loss(model, weights, batch, KEY, 0.0).fit)()
    assert found == pytest.approx(-np.log(expected).mean(), rel=1e-5)
    assert np.ptp(chances[:, 1::2] / chances[:, ::2], axis=1).min() > 1e-4

    plain = PPi(pretrain_epochs=0, background=False, regions=False)
    assert [stage.companions for stage in plain.stages()] == [()]
    followed = jax.jit(lambda z: plain.follow(model, weights, None, z[:, None]))(difference)
    logits = classify(model, weights["params"]["head"], difference)
    np.testing.assert_allclose(followed.logits[:, 0], logits, atol=1e-6)


def test_pretraining_decays_only_what_it_trains(monkeypatch):
    monkeypatch.setattr(Pretext, "loss", lambda *_: Loss(0.0, 0.0, {}, {}))
    params = {"encoder": {"time": 1.0, "power": 1.0}, "head": 1.0, "pretext": 1.0}
    optimizer = Optimizer(0.5, 1e-3, 5.0, 10.0)
    state = State(
        {"params": params}, optimizer.init({k: params[k] for k in ("encoder", "pretext")}), 0
    )
    after = jax.jit(lambda: PPi().pretext().update(None, optimizer, state, None, KEY).state)()
    expected = {"encoder": {"time": 0.5, "power": 1.0}, "head": 1.0, "pretext": 0.5}
    assert jax.tree.map(lambda value: round(float(value), 3), after.weights["params"]) == expected


def test_contexts_are_swapped_as_drawn():
    pairs = np.arange(10).reshape(2, 1, 5, 1).repeat(4, axis=1)
    first, second = swap_context(pairs, np.arange(4), context=2)[..., 0]
    assert first.tolist() == [[5, 6, 2, 3, 4], [0, 1, 2, 8, 9], [0, 1, 2, 3, 4], [0, 1, 2, 3, 4]]
    np.testing.assert_array_equal(first + second, pairs.sum(axis=0)[..., 0])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Model(DCRNN(), FORM), "pretrain_epochs=0"),
        (
            Model(PPiNetwork(), ClipFormat("detection", (), (), 1, per_channel=True)),
            "no context to swap",
        ),
    ],
)
def test_what_cannot_be_pretrained_is_refused(model, message):
    with pytest.raises(UserError, match=message):
        PPi().check_model(model)


def test_the_networks_ablations_remove_their_parts():
    form = ClipFormat("detection", ("a", "b"), ("C3",), 3, waveform=Waveform(250))
    clip = np.zeros((1, *form.shape), np.float32)

    def parts(**keys):
        shapes = jax.eval_shape(
            Model(PPiNetwork(layers=1, **keys), form).init, KEY, clip, np.ones(1, int)
        )
        return set(shapes["params"]["encoder"])

    assert parts(attention=False) == {"time", "power"}
    assert parts(power=False) == {"time"}


@pytest.mark.parametrize(
    ("name", "count"), [("ppi_ablations", 9), ("ppi_ablations_fnusa", 9), ("ppi_context", 5)]
)
def test_the_sweeps_compare_distinct_rows_with_their_first(name, count):
    first, *rest = expand(load_config(f"sweeps/{name}"), load_sweep(f"sweeps/{name}"))
    assert len(rest) == count - 1
    assert all(row.baseline is first and row.points[0].settings for row in rest)
