"""The algorithms that are more than a penalty, each against its step worked out in NumPy."""

import jax
import numpy as np
import scipy.special
import scipy.stats

from eegjax.methods import domainbed
from eegjax.methods.domainbed import gradients, self_reg, trm
from eegjax.methods.domainbed.mtl import with_mean
from eegjax.runtime import steps
from tests.methods.domainbed.oracle import (
    GROUPS,
    KEY,
    MODEL,
    NUMBERS,
    RATE,
    assert_close,
    assert_minimises,
    batch_of,
    errors,
    first_state,
    forward,
    losses,
    on_host,
    own_loss,
    risks,
    slope,
    stepped,
    warmed,
)

BATCH = batch_of(1)
STEP_KEY = jax.random.fold_in(KEY, 0)


def test_group_dro_weighs_domains_by_their_exponentiated_risks():
    method = domainbed.GroupDRO(eta=0.8)
    state = warmed(method)
    before = scipy.special.softmax(state.memory["log_q"])
    assert before[NUMBERS].std() > 0.005
    q = before[NUMBERS] * np.exp(0.8 * risks(state.weights["params"], BATCH))
    q /= q.sum()
    update = stepped(method, state, BATCH)
    assert_minimises(update, state, lambda params: q @ risks(params, BATCH))
    before[NUMBERS] = q * before[NUMBERS].sum()
    assert_close(scipy.special.softmax(update.state.memory["log_q"]), before)


def joined_logits(params, features, means):
    """MTL's linear head on [z, μ]."""
    dense = params["head"]["dense"]
    kernel = np.concatenate([dense["kernel"], params["marginal"]["kernel"]])
    both = np.concatenate(np.broadcast_arrays(features, means), axis=-1)
    return both @ kernel + dense["bias"]


def test_mtl_reads_each_domains_running_mean():
    method = domainbed.MTL(batch_share=0.7)
    state = warmed(method)
    stored = state.memory["means"].copy()

    def means(params):
        return 0.7 * next(forward(params, BATCH)).mean(axis=1) + 0.3 * stored[NUMBERS]

    def objective(params):
        features, _, targets = forward(params, BATCH)
        logits = joined_logits(params, features, means(params)[:, None])
        return losses(logits, targets).mean(axis=1).sum()

    update = stepped(method, state, BATCH)
    assert_minimises(update, state, objective)
    stored[NUMBERS] = means(state.weights["params"])
    assert_close(update.state.memory["means"], stored)


def test_mtl_predicts_from_its_patients_mean_or_else_the_batchs_without_padding():
    method, batch = domainbed.MTL(), BATCH._replace(valid=np.arange(30) < 7)
    weights = first_state(method).weights
    features = np.concatenate(next(forward(weights["params"], batch)))[:7]
    for own, mean in (weights, features.mean(0)), (with_mean(weights, features[0]), features[0]):
        (output,) = steps.predictions(method, MODEL, own, [batch])
        assert_close(output.logits, joined_logits(weights["params"], features, mean))


def domain_loss(params, adversary):
    features, _, targets = forward(params, BATCH)
    first, second, third = adversary["mlp"]["params"].values()
    one = (features + targets @ adversary["embedding"]) @ first["kernel"] + first["bias"]
    two = one.clip(0) @ second["kernel"] + second["bias"]
    logits = (two.clip(0) @ third["kernel"] + third["bias"])[..., NUMBERS]
    own = np.eye(GROUPS)[:, None]
    back = errors(logits, own) @ third["kernel"][:, NUMBERS].T
    back = ((back * (two > 0)) @ second["kernel"].T * (one > 0)) @ first["kernel"].T
    counts = BATCH.by_group(np.bincount(BATCH.labels)[BATCH.labels])
    return (losses(logits, own) / (3 * counts)).sum() + 2 * (back**2).sum(axis=-1).mean()


def test_cdann_takes_turns_with_its_discriminator():
    method = domainbed.CDANN(weight=20.0, gradient_weight=2.0, adversary_units=8)
    state = first_state(method)
    adversary = state.memory["adversary"]
    first = stepped(method, state, BATCH)
    assert_minimises(
        first, state, lambda p: risks(p, BATCH).mean() - 20 * domain_loss(p, adversary)
    )
    np.testing.assert_equal(first.state.memory, state.memory)
    # Adam's first moment, under β₁ = 0.5, is half of the first gradient.
    assert_close(first.state.moments[-1].mu, jax.tree.map(lambda g: g / 2, first.gradient))

    second, params = stepped(method, first.state, BATCH).state, first.state.weights["params"]
    np.testing.assert_equal(
        (second.weights["params"], second.moments), (params, first.state.moments)
    )
    half = slope(lambda own: domain_loss(params, own) / 2, adversary)
    assert_close(second.memory["moments"][-1].mu, half)
    assert domain_loss(params, second.memory["adversary"]) < domain_loss(params, adversary)


def domain_slope(params, domain):
    return slope(lambda own: risks(own, BATCH)[domain] + own_loss(own), params)


def test_sand_mask_scales_the_mean_gradient_by_the_domains_agreement():
    method = domainbed.SANDMask(steepness=0.02)
    state, masks = first_state(method), []

    def masked(*each):
        margin = np.abs(np.sign(each).mean(axis=0)) - 0.5
        masks.append(np.tanh(0.02 * margin / np.var(each, axis=0, ddof=1)).clip(0))
        return masks[-1] * np.mean(each, axis=0) / (masks[-1].mean() + 1e-10)

    slopes = [domain_slope(state.weights["params"], domain) for domain in range(GROUPS)]
    assert_close(stepped(method, state, BATCH).gradient, jax.tree.map(masked, *slopes))
    assert (masks[0] == 0).any() and ((masks[0] > 0.05) & (masks[0] < 0.95)).any()
    # Domains that agree exactly pass whole, and gradients that are all 0 give no NaN.
    assert_close(np.asarray(method.masked(np.array([[3.0, 0.0]] * 2))), np.array([6.0, 0.0]))


def test_mldg_adds_the_held_out_gradient_after_a_fresh_adam_step():
    method = domainbed.MLDG(weight=0.7)
    state = first_state(method)
    params = state.weights["params"]
    pairs = np.asarray(gradients.draw_pairs(jax.random.fold_in(STEP_KEY, GROUPS), GROUPS))
    assert set(pairs.ravel()) == set(range(GROUPS)) and pairs[0, 1] == pairs[2, 1] != pairs[1, 1]
    parts = []
    for own, held_out in pairs:
        inner = domain_slope(params, own)
        ahead = jax.tree.map(lambda leaf, g: leaf - RATE * np.sign(g), params, inner)
        parts += [inner, jax.tree.map(lambda g: 0.7 * g, domain_slope(ahead, held_out))]
    expected = jax.tree.map(lambda *each: sum(each) / GROUPS, *parts)
    assert_close(stepped(method, state, BATCH).gradient, expected)


def test_self_reg_pulls_classmates_together_and_trains_its_projection():
    method = domainbed.SelfReg()
    state = first_state(method)
    (pi, rho), share = on_host(self_reg.draw_mates(jax.random.fold_in(STEP_KEY, 1), BATCH.labels))
    for order in (pi, rho):
        assert sorted(order) == list(range(30)) and (BATCH.labels[order] == BATCH.labels).all()
    assert (pi != rho).any() and (pi != np.arange(30)).any()
    scale = min(risks(state.weights["params"], BATCH).mean(), 1)

    def objective(params):
        z, o, _ = map(np.concatenate, forward(params, BATCH))
        p = z
        for layer in range(3):
            norm = params["projection"][f"LayerNorm_{layer}"]
            p = p @ params["projection"][f"Dense_{layer}"]["kernel"]
            p = (p - p.mean(axis=0)) / np.sqrt(p.var(axis=0) + 1e-5) * norm["scale"] + norm["bias"]
            p = p.clip(0) if layer < 2 else p
        o_mix, p_mix = (share * own[pi] + (1 - share) * own[rho] for own in (o, p))
        a = np.mean((o - o[pi]) ** 2) + 0.3 * np.mean((z - p[pi]) ** 2)
        b = np.mean((o - o_mix) ** 2) + 0.3 * np.mean((z - p_mix) ** 2)
        return risks(params, BATCH).mean() + scale * (share * a + (1 - share) * b)

    assert_minimises(stepped(method, state, BATCH), state, objective)


def test_self_regs_share_has_the_beta_distribution():
    draw = jax.jit(jax.vmap(lambda key: self_reg.draw_mates(key, BATCH.labels[:1])[1]))
    shares = draw(np.random.default_rng(0).integers(2**32, size=(1000, 2), dtype=np.uint32))
    assert scipy.stats.kstest(shares, scipy.stats.beta(0.5, 0.5).cdf).pvalue > 0.01


def head_slope(head, features, targets):
    return features.T @ errors(features @ head, targets) / len(features)


def neumann(head, features, targets, vector):
    total = vector
    for _ in range(10):
        ends = [head_slope(head + sign * 1e-6 * vector, features, targets) for sign in (1, -1)]
        vector = vector - (ends[0] - ends[1]) / 2e-6
        total = total + vector
        if np.abs(total).max() > 10:
            break
    return total


def with_bias(params):
    features, _, targets = forward(params, BATCH)
    return np.concatenate([features, np.ones((*features.shape[:2], 1))], axis=-1), targets


def test_trm_is_erm_at_first():
    method = domainbed.TRM()
    state = first_state(method)
    update = stepped(method, state, BATCH, 3)
    assert_minimises(update, state, lambda params: risks(params, BATCH).mean())
    np.testing.assert_equal(update.state.memory, state.memory)


def test_trm_minimises_each_domains_heads_risk_on_the_others():
    method = domainbed.TRM(gradient_weight=0.3, eta=2.0)
    state, pairs = warmed(method), np.ix_(NUMBERS, NUMBERS)
    features, targets = with_bias(state.weights["params"])
    heads, directions = state.memory["heads"][NUMBERS].astype(float), []

    def alpha_of(memory):
        alpha = np.exp(memory["log_alpha"][pairs]) * (1 - np.eye(GROUPS))
        return alpha / alpha.sum(axis=1, keepdims=True)

    alpha = alpha_of(state.memory)
    for q, head in enumerate(heads):
        for _ in range(30):
            head -= 0.1 * head_slope(head, features[q], targets[q])
        slopes = [head_slope(head, *own) for own in zip(features, targets, strict=True)]
        directions.append(neumann(head, features[q], targets[q], np.tensordot(alpha[q], slopes, 1)))

    def terms(params):
        return alpha * [losses(with_bias(params)[0] @ head, targets).mean(axis=1) for head in heads]

    def objective(params):
        slopes = [head_slope(*own) for own in zip(heads, *with_bias(params), strict=True)]
        penalty = terms(params).sum() - 0.3 * np.vdot(directions, slopes)
        return risks(params, BATCH).mean() + penalty / GROUPS

    update = stepped(method, state, BATCH, 4)
    assert_minimises(update, state, objective)
    assert_close(update.state.memory["heads"][NUMBERS], heads)
    grown = alpha * np.exp(2 * terms(state.weights["params"]))
    assert_close(alpha_of(update.state.memory), grown / grown.sum(axis=1, keepdims=True))


def test_trms_series_stops_when_it_diverges():
    features, targets = (
        own[0] for own in with_bias(first_state(domainbed.TRM()).weights["params"])
    )
    head, vector = np.zeros((5, 3)), np.eye(5, 3)
    found = jax.jit(trm.inverse_hessian_product)(head, 5 * features, targets.argmax(axis=1), vector)
    assert 10 < np.abs(found).max() < 1000
    assert_close(np.asarray(found), neumann(head, 5 * features, targets, vector))
