"""MiniRocket's transform (Dempster et al., 2021): fixed convolutions, counted above biases.

Features are laid out as [slot, kernel]. Each slot belongs to one dilation, in rising order.
"""

import itertools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

TAPS, SLOTS, _MOST_DILATIONS = 9, 119, 32
# [kernel, tap]: 2 at three of the taps, and −1 at the others.
KERNELS = np.array(
    [3 * np.isin(range(TAPS), raised) - 1 for raised in itertools.combinations(range(TAPS), 3)],
    np.float32,
)

Signal = Float[Array, "clip sample channel"]  # zero past each clip's length
Subsets = Float[Array, "dilation kernel channel"]  # 1 for the channels that a convolution sums
Biases = Float[Array, "slot kernel"]


class Layout(NamedTuple):
    dilations: np.ndarray
    counts: np.ndarray  # each dilation's slots

    @classmethod
    def of(cls, samples: int) -> "Layout":
        """Dilations ⌊2^u⌋ for evenly spaced u, up to the one whose kernel spans the series."""
        spaced = np.geomspace(1, (samples - 1) / (TAPS - 1), _MOST_DILATIONS)
        dilations, repeats = np.unique(spaced.astype(int), return_counts=True)
        counts = repeats * SLOTS // _MOST_DILATIONS
        counts[: SLOTS - counts.sum()] += 1
        return cls(dilations, counts)

    @property
    def owners(self) -> np.ndarray:
        """Each slot's place among the dilations."""
        return np.arange(len(self.counts)).repeat(self.counts)

    @property
    def reach(self) -> int:
        return TAPS // 2 * int(self.dilations[-1])

    @property
    def offsets(self) -> np.ndarray:
        """[dilation, tap]: what output 0 reads of a series that is padded by `reach`."""
        return self.reach + np.outer(self.dilations, np.arange(TAPS) - TAPS // 2)

    @property
    def quantiles(self) -> np.ndarray:
        """[slot, kernel]: frac(n·φ), numbering from 1 by dilation, then kernel, then bias."""
        numbers = np.arange(1, 1 + SLOTS * len(KERNELS))
        blocks = np.split(numbers, len(KERNELS) * self.counts.cumsum()[:-1])
        numbers = np.concatenate([block.reshape(len(KERNELS), -1).T for block in blocks])
        return numbers * (1 + 5**0.5) / 2 % 1


def draw_subsets(key: Array, dilations: int, channels: int) -> Subsets:
    """⌊2^U(0, log₂(min(channels, 9) + 1))⌋ random channels for each dilation and kernel."""
    luck = jax.random.uniform(key, (dilations, len(KERNELS), 1 + channels))
    sizes = jnp.floor((min(channels, TAPS) + 1.0) ** luck[..., :1])
    return (luck[..., 1:].argsort(axis=-1) < sizes).astype(luck.dtype)


def fit_biases(
    signal: Signal,
    lengths: Int[Array, " clip"],
    subsets: Subsets,
    chosen: Int[Array, "dilation kernel"],
) -> Biases:
    """Quantiles of each dilation's and kernel's zero-padded convolution of its `chosen` clip."""
    layout, times = Layout.of(signal.shape[1]), jnp.arange(signal.shape[1])
    picks = jax.nn.one_hot(chosen, len(signal))[..., None] * subsets[:, :, None]
    series = jnp.einsum("dkbc,btc->dkt", picks, _padded(signal, layout))

    def convolved(series: Array, offsets: Array) -> Array:
        return (KERNELS[..., None] * series[:, offsets[:, None] + times]).sum(axis=1)

    outputs, ends = jax.vmap(convolved)(series, jnp.array(layout.offsets)), lengths[chosen]
    rising = jnp.where(times < ends[..., None], outputs, jnp.inf).sort(axis=-1)
    place = layout.quantiles * (ends[layout.owners] - 1)
    low, high = (
        rising[layout.owners[:, None], np.arange(len(KERNELS)), rounded(place).astype(int)]
        for rounded in (jnp.floor, jnp.ceil)
    )
    return low + place % 1 * (high - low)


def shares_above(
    signal: Signal, lengths: Int[Array, " clip"], subsets: Subsets, biases: Biases
) -> Float[Array, "clip slot kernel"]:
    """The share of each convolution's outputs that exceed each of its biases.

    Where the dilation's and the kernel's indices have an odd sum, outputs that read padding are
    left out. If a clip is too short to leave any, the share is 0.
    """
    layout = Layout.of(signal.shape[1])
    padded = _padded(signal, layout).swapaxes(0, 1)
    odd = np.add.outer(np.arange(len(layout.dilations)), np.arange(len(KERNELS))) % 2
    first = (odd * (TAPS // 2) * layout.dilations[:, None])[:, None]
    stop = lengths[:, None] - first  # [dilation, clip, kernel]
    filters = jnp.einsum("kj,dkc->djck", KERNELS, subsets).reshape(len(odd), -1, len(KERNELS))

    def counted(time: Array, counts: Array) -> Array:
        taps = padded[time + layout.offsets].swapaxes(1, 2).reshape(len(odd), len(signal), -1)
        outputs = jnp.where((first <= time) & (time < stop), taps @ filters, -jnp.inf)
        return counts + (outputs[layout.owners] > biases[:, None])

    # A sample at a time: on CPU, a sum over all the comparisons at once is ten times slower.
    none = jnp.zeros((SLOTS, len(signal), len(KERNELS)))
    counts = jax.lax.fori_loop(0, signal.shape[1], counted, none)
    return (counts / jnp.maximum(stop - first, 1)[layout.owners]).swapaxes(0, 1)


def _padded(signal: Signal, layout: Layout) -> Signal:
    return jnp.pad(signal, ((0, 0), (layout.reach, layout.reach), (0, 0)))
