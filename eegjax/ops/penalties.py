"""Penalties on how much environments disagree, for any JAX model.

Arrays and pytrees have one environment ("group") per row. `where` marks the groups that count.
"""

from collections.abc import Callable
from typing import Any, Literal

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int, PyTree

from eegjax.ops.discrepancy import squared_mmd
from eegjax.ops.losses import risk, weighted_mean

Norm = Literal["squared", "trace"]
Scalar = Float[Array, ""]
Where = Bool[Array, " group"] | None


def group_gradients(group_risk: Callable[..., Scalar], params: PyTree, *groups: PyTree) -> PyTree:
    """∇ group_risk(params, *group) for each group: `jax.grad` vmapped over the groups.

    The result can be differentiated again, for `params` and for anything in `groups`.
    """
    return jax.vmap(lambda *group: jax.grad(group_risk)(params, *group))(*groups)


def gradient_variance(gradients: PyTree, where: Where = None, norm: Norm = "trace") -> Scalar:
    """The size of v = Var_g(gradients): ‖v‖² as in Wu et al. (2024), or the trace Σ_j v_j."""
    return split_half_variance(gradients, gradients, where, norm)


def split_half_variance(
    first: PyTree, second: PyTree, where: Where = None, norm: Norm = "trace"
) -> Scalar:
    """`gradient_variance` with v = mean_g (a_g − ā)(b_g − b̄), from two halves of each group.

    Sampling noise is independent between the halves, so it averages out instead of passing for
    variance between groups. The trace can be negative.
    """
    a, b = _rows(first), _rows(second)
    variance = _group_mean((a - _group_mean(a, where)) * (b - _group_mean(b, where)), where)
    return variance.sum() if norm == "trace" else (variance**2).sum()


def running_variance(
    gradients: PyTree, running: PyTree, momentum: float, where: Where = None, norm: Norm = "trace"
) -> tuple[Scalar, PyTree]:
    """`split_half_variance` with earlier batches as the second half, and their updated mean.

    `running` starts as zeros like `gradients`. Averaging many batches takes most of the noise out
    of the penalty's own gradient, which is what lets it act with a few clips per group.
    """
    stop = jax.lax.stop_gradient
    # Both halves would have had a gradient; now one must carry the two.
    doubled = jax.tree.map(lambda leaf: 2 * leaf - stop(leaf), gradients)

    def blended(old: Array, new: Array) -> Array:
        rate = (1 - momentum) * (jnp.ones(len(old)) if where is None else where)
        return old + jax.vmap(jnp.multiply)(rate, stop(new) - old)

    value = split_half_variance(doubled, stop(running), where, norm)
    return value, jax.tree.map(blended, running, gradients)


def relative(
    trace: Scalar, clip_gradients: PyTree, weights: Float[Array, "group clip"] | None = None
) -> Scalar:
    """A variance's trace over the mean squared gradient of a clip; leaves are [group, clip, ...].

    This is the share of the gradient that group membership explains. It has no unit, and does not
    change with the number of parameters or with their scale.
    """
    squares = (_rows(clip_gradients, axes=2) ** 2).sum(axis=-1)
    return trace / (
        (squares.mean() if weights is None else weighted_mean(squares, weights)) + 1e-12
    )


def vrex(risks: Float[Array, " group"], where: Where = None) -> Scalar:
    """Var_g(risks) (Krueger et al., 2021)."""
    return gradient_variance(risks, where)


def irm_v1(
    logits: Float[Array, "group clip label"],
    labels: Int[Array, "group clip"],
    weights: Float[Array, "group clip"] | None = None,
) -> Scalar:
    """mean_g (∂R_g(s·logits)/∂s at s = 1)² (Arjovsky et al., 2019).

    The square is the product of its estimates on each group's two halves, so it can be negative.
    """
    weights = jnp.ones(labels.shape) if weights is None else weights
    first, second = halves((logits, labels, weights))
    a, b = (
        group_gradients(lambda scale, z, y, w: risk(scale * z, y, w), 1.0, *half)
        for half in (first, second)
    )
    return weighted_mean(a * b, first[2].any(axis=1) & second[2].any(axis=1))


def fishr(clip_gradients: PyTree, weights: Float[Array, "group clip"] | None = None) -> Scalar:
    """How much the groups differ in the variance of their clips' gradients (Ramé et al., 2022).

    Leaves are [group, clip, ...]. The result is the mean over groups and parameters of
    (v_g − v̄)², where v_g is the variance within group g.
    """
    if weights is None:
        weights = jnp.ones(jax.tree.leaves(clip_gradients)[0].shape[:2])
    variances = variances_within(clip_gradients, weights)
    return gradient_variance(variances, weights.any(axis=1)) / variances.shape[-1]


def variances_within(
    clip_gradients: PyTree, weights: Float[Array, "group clip"]
) -> Float[Array, "group parameter"]:
    """Fishr's v_g: the biased variance of each parameter's gradient over a group's clips."""
    rows = _rows(clip_gradients, axes=2)
    mean = weighted_mean(rows, weights[..., None], axis=1)
    return weighted_mean((rows - mean[:, None]) ** 2, weights[..., None], axis=1)


def coral(features: Float[Array, "group clip unit"]) -> Scalar:
    """Deep CORAL (Sun and Saenko, 2016), averaged over pairs of groups.

    A pair's distance is the mean squared difference of their means, plus that of their unbiased
    covariances.
    """
    means = features.mean(axis=1, keepdims=True)
    covariances = (features - means).mT @ (features - means) / (features.shape[1] - 1)
    # The mean over pairs of (a − b)² is twice the unbiased variance.
    return 2 * (means.var(axis=0, ddof=1).mean() + covariances.var(axis=0, ddof=1).mean())


def mmd(
    features: Float[Array, "group clip unit"], precisions: tuple[float, ...], unbiased: bool = False
) -> Scalar:
    """`squared_mmd`, averaged over pairs of groups (Li et al., 2018)."""
    first, second = (features[side] for side in np.triu_indices(len(features), 1))
    return jax.vmap(lambda a, b: squared_mmd(a, b, precisions, unbiased))(first, second).mean()


def halves(groups: PyTree) -> tuple[Any, Any]:
    """The first and the second half of each group's clips; leaves are [group, clip, ...]."""
    return (
        jax.tree.map(lambda leaf: leaf[:, : leaf.shape[1] // 2], groups),
        jax.tree.map(lambda leaf: leaf[:, leaf.shape[1] // 2 :], groups),
    )


def _rows(tree: PyTree, axes: int = 1) -> Array:
    leaves = [leaf.reshape(*leaf.shape[:axes], -1) for leaf in jax.tree.leaves(tree)]
    return jnp.concatenate(leaves, axis=-1)


def _group_mean(rows: Float[Array, "group value"], where: Where) -> Float[Array, " value"]:
    return rows.mean(axis=0) if where is None else weighted_mean(rows, where[:, None], axis=0)
