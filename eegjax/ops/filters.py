"""One filter along time for each signal, as products with banded matrices.

XLA's CPU gradient of a grouped convolution is many times slower than these products.
"""

import jax.numpy as jnp
from jaxtyping import Array, Float

from eegjax.ops.losses import weighted_mean
from eegjax.ops.patches import patches

Signal = Float[Array, "clip time filter"]

_BLOCK = 16  # the outputs along time that one row of `banded`'s product gives


def depthwise(signal: Signal, kernel: Float[Array, "tap filter"]) -> Signal:
    """y[t, f] = Σᵢ w[i, f]·x[t + i − (taps − 1) // 2, f], with zeros beyond the ends."""
    clips, samples, filters = signal.shape
    blocks = jnp.einsum("fcbw,fjw->fcbj", _windows(signal, len(kernel)), _bands(kernel))
    return blocks.reshape(filters, clips, -1)[:, :, :samples].transpose(1, 2, 0)


def banded(signal: Signal, kernel: Float[Array, "tap filter output"]) -> Signal:
    """`depthwise`, but summed over all the filters for each output, in one product.

    That multiplies more and transposes nothing, which is quicker where the filters are few.
    """
    (clips, samples, _), (taps, _, outputs) = signal.shape, kernel.shape
    padded = jnp.pad(signal, ((0, 0), ((taps - 1) // 2, taps // 2 + -samples % _BLOCK), (0, 0)))
    windows = patches(padded, _BLOCK + taps - 1, _BLOCK)
    shifted = [jnp.pad(kernel, ((j, _BLOCK - 1 - j), (0, 0), (0, 0))) for j in range(_BLOCK)]
    bands = jnp.concatenate(shifted, axis=-1).reshape(-1, _BLOCK * outputs)
    return (windows.reshape(-1, len(bands)) @ bands).reshape(clips, -1, outputs)[:, :samples]


def filtered_moments(
    signal: Float[Array, "clip time channel"],
    kernel: Float[Array, "tap filter"],
    where: Float[Array, " clip"],
) -> tuple[Float[Array, " filter"], Float[Array, " filter"]]:
    """The mean and the variance of each filter's output over every channel of the clips `where`.

    They follow from the signal's own moments, so the output, which is large, is never formed.
    """
    taps, (_, samples, channels) = len(kernel), signal.shape
    windows, bands = _windows(signal * where[:, None, None], taps), _bands(kernel)
    inside = (jnp.arange(windows.shape[2] * taps) < samples).reshape(-1, taps)
    share = inside / (channels * samples * jnp.maximum(where.sum(), 1))
    mean = jnp.einsum("bw,bj,fjw->f", windows.sum(axis=(0, 1)), share, bands)
    products = jnp.einsum("bwv,bj->jwv", jnp.einsum("ecbw,ecbv->bwv", windows, windows), share)
    square = (jnp.einsum("jwv,fjv->fjw", products, bands) * bands).sum(axis=(1, 2))
    return mean, jnp.maximum(square - mean**2, 0)


def moments(
    signal: Signal, where: Float[Array, " clip"]
) -> tuple[Float[Array, " filter"], Float[Array, " filter"]]:
    """The mean and the variance of each filter over the clips `where`."""
    mean = weighted_mean(signal.mean(axis=1), where[:, None], 0)
    return mean, weighted_mean(((signal - mean) ** 2).mean(axis=1), where[:, None], 0)


def mean_pool(signal: Signal, size: int, stride: int | None = None) -> Signal:
    """The mean of `size` samples, every `stride`, which defaults to `size` and must divide it."""
    (clips, samples, filters), stride = signal.shape, stride or size
    count, shifts = samples // stride, size // stride
    means = signal[:, : count * stride].reshape(clips, count, stride, filters).mean(axis=2)
    return jnp.asarray(sum(means[:, i : count - shifts + 1 + i] for i in range(shifts))) / shifts


def _windows(signal: Signal, taps: int) -> Float[Array, "filter clip block window"]:
    """What each block of `taps` outputs depends on: twice as many samples."""
    clips, samples, filters = signal.shape
    blocks, before = -(-samples // taps), (taps - 1) // 2
    padding = ((0, 0), (0, 0), (before, (blocks + 1) * taps - samples - before))
    halves = jnp.pad(signal.transpose(2, 0, 1), padding).reshape(filters, clips, -1, taps)
    return jnp.concatenate([halves[:, :, :-1], halves[:, :, 1:]], axis=-1)


def _bands(kernel: Float[Array, "tap filter"]) -> Float[Array, "filter output window"]:
    """Row j holds the kernel, j places along."""
    taps, filters = kernel.shape
    # Rows one longer than the window, read at the window's length, each slip by one place.
    rows = jnp.tile(jnp.pad(kernel.T, ((0, 0), (0, taps + 1))), taps)
    return rows[:, : 2 * taps * taps].reshape(filters, taps, 2 * taps)
