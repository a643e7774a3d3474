"""SICR, SEEG-Net, BENDR and Franceschi et al. Each compiles once, for both of its tests."""

import functools

import jax
import numpy as np
import pytest
from scipy.special import erf, expit, softmax

from eegjax import UserError
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.waveform import Waveform
from eegjax.methods import METHODS, sicr
from eegjax.methods.base import Solver
from eegjax.methods.optimizer import Optimizer
from eegjax.models import MODELS, seeg_net
from eegjax.models.base import Model
from eegjax.models.sicr import Parts
from eegjax.ops.contrastive import jensen_shannon, nested_crops
from eegjax.runs.trained import Trained
from eegjax.runtime import steps
from tests.builders import numpy_key, probabilities_of, random_batch

KEY = jax.random.key(0, impl="unsafe_rbg")  # compiles sooner than the default
RATE, CLIPS, STEPS = 32, 16, 100
OPTIMIZER = Optimizer(1e-2, 0.0, 5.0, float(STEPS))
CAUSAL = MODELS["franceschi"](blocks=1, filters=4, last_filters=8, units=8)
NETWORKS = {
    "sicr": MODELS["sicr"](filters=2, dropout=0.0),
    # The method takes any encoder. Its own network learns in tests/models/test_contract.py.
    "seeg_net": CAUSAL,
    "bendr": MODELS["bendr"](filters=8, layers=1, heads=2, feedforward=8, dropout=0.0),
    "franceschi": CAUSAL,
}
# What each stage's first term must fall below. By chance they are 0.69, 0.17, 3.04 and 1.39; half
# of a triplet's negatives have its own rhythm, so that loss cannot fall far.
LEARNED = {"supervised": 0.1, "focal": 0.02, "contrastive": 2.5, "triplet": 1.25}


def form(seconds=2, rate=RATE):
    return ClipFormat("detection", ("a", "b"), ("C3",), seconds, waveform=Waveform(rate, 0, 0, 0))


def rhythms(seed):
    """Each class has a frequency of its own. The last row is padding."""
    batch, rng = random_batch([2] * CLIPS, 2, RATE, 1, seed), np.random.default_rng(seed)
    labels, valid = rng.permutation(CLIPS).astype(np.int32) % 2, np.arange(CLIPS) < CLIPS - 1
    cycles = (2 + 7 * labels[:, None]) * np.arange(2 * RATE) / RATE + rng.random((CLIPS, 1))
    waves = np.sin(2 * np.pi * cycles).reshape(batch.inputs.shape).astype(np.float32)
    return batch._replace(
        inputs=waves + batch.inputs / 10, labels=labels, valid=valid, weights=batch.weights * valid
    )


BATCH = rhythms(0)


def mean(values):
    return np.average(values, weights=BATCH.weights)


def softplus(values):
    return np.logaddexp(0, values)


@functools.cache
def started(name):
    model, learner = Model(NETWORKS[name], form(), 2), first_learner(name)
    weights = steps.initial_weights(model, BATCH, numpy_key(), 0.0, 1.0)
    state = steps.init(learner, model, OPTIMIZER, weights, BATCH, numpy_key())
    return model, jax.tree.map(np.asarray, state)


def states_of(model, weights):
    whole = BATCH._replace(valid=np.ones(CLIPS, bool))
    own = {**weights, "params": {"encoder": weights["params"]["encoder"]}}
    return whole._replace(inputs=steps.last_states(model, own, [whole]))


def first_learner(name):
    return METHODS[name]().stages()[0].learner


def first_update(name, state=None, fit_scale=1.0):
    model, start = started(name)
    update = steps.update(
        first_learner(name), model, OPTIMIZER, state or start, BATCH, KEY, fit_scale
    )
    return jax.tree.map(np.asarray, update)


@pytest.mark.parametrize("name", NETWORKS)
def test_each_stage_learns_and_the_stored_model_tells_two_rhythms_apart(name, tmp_path):
    (model, state), method = started(name), METHODS[name]()
    weights = state.weights
    for number, stage in enumerate(method.stages()):
        if isinstance(stage.learner, Solver):
            weights = stage.learner.solve(model, weights, states_of(model, weights), 0)
            continue
        if number:
            state = steps.init(stage.learner, model, OPTIMIZER, weights, BATCH, KEY)
        losses = []
        for batch in map(rhythms, range(STEPS)):
            batch = batch if stage.supervised else batch._replace(labels=0 * batch.labels)
            update = steps.update(stage.learner, model, OPTIMIZER, state, batch, KEY, 1.0)
            state, weights = update.state, update.state.weights
            term = next(iter(update.logs))
            losses.append(float(update.logs[term]))
        assert np.mean(losses[-20:]) < LEARNED[term] < losses[0]
    Trained(model, method, weights, CLIPS).save(tmp_path / "model")
    fresh = rhythms(STEPS)
    guesses = probabilities_of(Trained.load(tmp_path / "model"), fresh).argmax(axis=1)
    np.testing.assert_array_equal(guesses, fresh.labels[fresh.valid])


def test_seeg_net_has_a_focal_loss_and_its_encoder_ascends_the_adversarys():
    (model, state), update = started("seeg_net"), first_update("seeg_net", fit_scale=0.0)
    features, params = states_of(model, state.weights).inputs[:, 0], state.weights["params"]
    head, (hidden, last) = params["head"]["dense_0"], params["adversary"].values()
    right = expit((features @ head["kernel"] + head["bias"])[:, 0] * (2 * BATCH.labels - 1))
    assert update.logs["focal"] == pytest.approx(mean(-((1 - right) ** 2) * np.log(right)), 1e-4)

    active = np.maximum(features @ hidden["kernel"] + hidden["bias"], 0)
    errors = softmax(active @ last["kernel"] + last["bias"], axis=1) - np.eye(2)[BATCH.patients]
    errors *= 0.1 * BATCH.weights[:, None] / BATCH.weights.sum()
    back = (errors @ last["kernel"].T * (active > 0)) @ hidden["kernel"].T
    close = functools.partial(np.testing.assert_allclose, rtol=1e-3, atol=1e-8)
    close(update.gradient["adversary"]["layers_2"]["bias"], errors.sum(axis=0))
    close(update.gradient["encoder"]["dense"]["bias"], -back.sum(axis=0))


def test_sicr_weighs_its_terms_and_trains_its_critics():
    update = first_update("sicr")
    terms = [update.logs[f"{name}_information"] for name in ("split", "global", "local")]
    expected = 0.5 * update.logs["supervised"] - np.dot([0.3, 0.5, 0.5], terms)
    assert update.logs["loss"] == pytest.approx(expected, 1e-5)
    assert update.gradient["critics"]["irrelevant"]["kernel"].any()


def test_sicrs_critics_compare_each_clip_with_the_next_and_reverse_the_splits_gradient():
    rng, critics = np.random.default_rng(0), started("sicr")[1].weights["params"]["critics"]
    parts = Parts(*rng.normal(size=(2, CLIPS, 16, 4)), rng.normal(size=(CLIPS, 8)))

    @jax.jit
    @functools.partial(jax.grad, has_aux=True)
    def bounds(parts):
        apply = functools.partial(sicr.Critics(0.0).apply, mutable=["batch_stats"])
        scores, _ = apply({"params": critics}, parts, BATCH.weights)
        found = {
            k: jensen_shannon(own[:, 0], own[:, 1], BATCH.weights) for k, own in scores.items()
        }
        return found["split_information"], found

    def local(summary):
        joined = np.concatenate([parts.relevant, summary[:, None].repeat(16, axis=1)], axis=-1)
        return (joined @ critics["local_kernel"] + critics["local_bias"])[..., 0]

    slope, found = jax.tree.map(np.asarray, bounds(parts))
    others = parts.summary[[*range(1, CLIPS - 1), 0, 0]]
    expected = -mean((softplus(-local(parts.summary)) + softplus(local(others))).mean(axis=1))
    assert found["local_information"] == pytest.approx(expected, 1e-5)
    for part in ("relevant", "irrelevant"):
        along = getattr(slope, part)
        moved = parts._replace(**{part: getattr(parts, part) + along})
        change = bounds(moved)[1]["split_information"] - found["split_information"]
        assert change == pytest.approx(-(along**2).sum(), 0.05)
        assert not along[-1].any()


def test_bendrs_pretraining_loss_gradient_and_warm_up():
    assert first_update("bendr").gradient["encoder"]["context"]["blank"].any()
    # With these weights every encoding is GELU(shift), and every context is `context`.
    state = jax.tree.map(np.array, started("bendr")[1])
    shift, context = np.random.default_rng(0).normal(size=(2, 8))
    encoder = state.weights["params"]["encoder"]
    norm, last = encoder["convolutions"]["norm_0"], encoder["context"]["exit"]
    norm["scale"][:], norm["bias"][:], last["kernel"][:], last["bias"][:] = 0, shift, 0, context

    def loss(shift):
        z = shift * (1 + erf(shift / 2**0.5)) / 2
        cosine = z @ context / np.linalg.norm(z) / np.linalg.norm(context)
        return np.log(1 + 20 * np.exp((1 - cosine) / 0.1)) + np.mean(z**2)

    update = first_update("bendr", state)
    assert update.logs["loss"] == pytest.approx(loss(shift), 1e-4)
    slope = np.array([loss(shift + 1e-6 * unit) - loss(shift) for unit in np.eye(8)]) / 1e-6
    used = update.gradient["encoder"]["convolutions"]["norm_0"]["bias"]
    np.testing.assert_allclose(used, 0.1 * slope, atol=1e-4)
    assert update.logs["learning_rate"] == pytest.approx(1e-2 / 5)


def test_franceschis_loss_is_that_of_crops_cut_by_hand():
    model, state = started("franceschi")
    crops = jax.jit(lambda: nested_crops(jax.random.fold_in(KEY, 0), BATCH.lengths * RATE))()
    (starts, lengths), signal = np.asarray(crops), BATCH.inputs.reshape(CLIPS, -1, 1)
    variables = {"params": state.weights["params"]["encoder"]}
    encoder = model.architecture.encoder(model.form)
    represent = jax.jit(functools.partial(encoder.apply, variables, method="represent"))

    def represented(starts, lengths):
        cut = np.full_like(signal, 1e3)
        for row, (start, length) in enumerate(zip(starts, lengths, strict=True)):
            cut[row, :length] = signal[row, start : start + length]
        return np.asarray(represent(cut, lengths))

    anchors, positives = map(represented, starts, lengths)
    losses = [
        softplus(-anchor @ positives[row])
        + np.mean([softplus(anchor @ positives[k]) for k in range(CLIPS - 1) if k != row])
        for row, anchor in enumerate(anchors)
    ]
    assert first_update("franceschi").logs["loss"] == pytest.approx(mean(losses), 1e-4)


@pytest.mark.parametrize("name", ["sicr", "bendr", "franceschi"])
def test_a_method_with_its_own_network_refuses_another(name):
    METHODS[name]().check_model(Model(MODELS[name](), form()))
    with pytest.raises(UserError, match=f"Set model.name={name}"):
        METHODS[name]().check_model(Model(MODELS["lstm"](), form()))


@pytest.mark.parametrize(("name", "least"), [("sicr", 32), ("bendr", 48), ("seeg_net", 44)])
def test_too_few_samples_are_refused(name, least):
    MODELS[name]().check_format(form(1, least))
    with pytest.raises(UserError, match=f"needs {least} samples"):
        MODELS[name]().check_format(form(1, least - 1))


def test_sizes_follow_the_rate_and_the_length():
    assert [scale.at(500)[:2] for scale in seeg_net.SCALES] == [(125, 10), (40, 5), (5, 1)]
    model = Model(MODELS["bendr"](layers=1), form(3, 500))
    params = jax.eval_shape(model.init, KEY, np.zeros((1, 3, 1, 500)), np.ones(1, int))["params"]
    assert len(params["encoder"]["convolutions"]) == 2 * 6
    assert params["encoder"]["context"]["layer_0"]["wide"]["kernel"].shape == (1536, 3076)
    pooled = jax.jit(lambda x: seeg_net.shortened(x, 3))(np.arange(5.0).reshape(1, 5, 1))
    np.testing.assert_allclose(np.ravel(pooled), [0.5, 2, 3.5], rtol=1e-6)
