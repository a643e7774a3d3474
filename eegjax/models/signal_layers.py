"""Layers that the networks on raw signals share. A signal is [clip, time, filter]."""

from collections.abc import Callable, Mapping
from typing import Any

import flax.linen as nn
import jax
import jax.numpy as jnp
from flax import traverse_util
from jaxtyping import Array, Float, PyTree

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.errors import UserError
from eegjax.ops.filters import Signal, moments

glorot = nn.initializers.glorot_uniform()


class BatchNorm(nn.Module):
    """Batch normalisation that leaves out the rows of weight 0, which fill a short batch.

    After n steps its running averages decay by min(`decay`, n / (n + 10)), so those of a short
    run describe its last weights and not its first.
    """

    decay: float = 0.9
    epsilon: float = 1e-5

    def __call__(self, signal: Signal, weights: Float[Array, " clip"], train: bool) -> Signal:
        gain, shift = self.affine(signal.shape[-1], lambda: moments(signal, weights > 0), train)
        return gain * signal + shift

    @nn.compact
    def affine(
        self, filters: int, measure: Callable[[], tuple[Array, Array]], train: bool
    ) -> tuple[Array, Array]:
        """Each filter's gain and shift. `measure` gives the batch's mean and variance."""
        kept_mean = self.variable("batch_stats", "mean", jnp.zeros, filters)
        kept_variance = self.variable("batch_stats", "var", jnp.ones, filters)
        steps = self.variable("batch_stats", "steps", jnp.zeros, ())
        mean, variance = measure() if train else (kept_mean.value, kept_variance.value)
        if train and not self.is_initializing():
            decay = jnp.minimum(self.decay, steps.value / (steps.value + 10))
            kept_mean.value = decay * kept_mean.value + (1 - decay) * mean
            kept_variance.value = decay * kept_variance.value + (1 - decay) * variance
            steps.value += 1
        scale = self.param("scale", nn.initializers.ones, (filters,))
        gain = scale * jax.lax.rsqrt(variance + self.epsilon)
        return gain, self.param("bias", nn.initializers.zeros, (filters,)) - gain * mean


@jax.custom_jvp
def elu(values: Array) -> Array:
    """`nn.elu` with one exponential, which its gradient reuses."""
    return jnp.where(values > 0, values, jnp.exp(values) - 1)


elu.defjvps(lambda change, result, values: change * jnp.minimum(result + 1, 1))


class GlorotHead(nn.Module):
    """One Dense layer on all the features."""

    outputs: int

    @nn.compact
    def __call__(self, states: Float[Array, "clip node unit"], train: bool) -> Array:
        dense = nn.Dense(self.outputs, kernel_init=glorot, name="dense")
        return dense(states.reshape(len(states), -1))


def max_norm(kernel: Float[Array, "*input output"], limit: float) -> Array:
    """w·min(1, limit / ‖w‖) for each output unit's weights w."""
    norms = jnp.linalg.norm(kernel.reshape(-1, kernel.shape[-1]), axis=0)
    return kernel * limit / jnp.maximum(norms, limit)


def with_max_norms(params: PyTree, encoder: Mapping[str, float], head: float) -> PyTree:
    """`params` within limits for the encoder's kernels, by name, and for a `GlorotHead`."""

    def limited(path: tuple[Any, ...], values: Array) -> Array:
        if path == ("head", "dense", "kernel"):
            # A detector's one logit is the difference of two classes', each with the limit.
            return max_norm(values, head * (2 if values.shape[-1] == 1 else 1))
        if path[0] == "encoder" and path[-1] in encoder:
            return max_norm(values, encoder[path[-1]])
        return values

    return traverse_util.path_aware_map(limited, params)


def require_samples(form: ClipFormat, least: int, model: str) -> None:
    """Refuse an input of which the model's pooling would leave nothing."""
    seconds, _, rate = form.shape
    if seconds * rate < least:
        raise UserError(
            f"model.name={model} needs {least} samples at once, and {seconds} s at {rate} Hz are "
            f"{seconds * rate}. Raise data.rate, or data.segment_seconds or data.clip_seconds."
        )
