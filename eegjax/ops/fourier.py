"""A convolution along time, worked tile by tile in the Fourier basis.

A tile of P outputs of a k-tap kernel takes about 1.5·(P + k) products over the filters, where
the direct sum takes P·k. The transforms are small, so they are matrix products too.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

Signal = Float[Array, "row time filter"]
Kernel = Float[Array, "tap filter output"]

_TILE = 36  # the most outputs in a tile; longer ones spend what they save on their transforms
# Below these, tiles save little and take long to compile.
_LEAST_FILTERS, _LEAST_SAMPLES = 24, 24


@jax.jit
def convolution(signal: Signal, kernel: Kernel) -> Signal:
    """y[t] = Σᵢ x[t + i − (taps − 1) // 2]·w[i], with zeros beyond the ends.

    Accelerators get the plain operation, for which their compilers choose an algorithm.
    """
    if len(kernel) == 1:
        return signal @ kernel[0]
    if min(kernel.shape[1:]) < _LEAST_FILTERS or signal.shape[1] < _LEAST_SAMPLES:
        return _direct(signal, kernel)
    # The gradient transforms the signal again, as the transform takes twice the memory.
    return jax.lax.platform_dependent(signal, kernel, cpu=jax.checkpoint(_tiled), default=_direct)


def _direct(signal: Signal, kernel: Kernel) -> Signal:
    layout = ("NWC", "WIO", "NWC")
    return jax.lax.conv_general_dilated(signal, kernel, (1,), "SAME", dimension_numbers=layout)


def _tiled(signal: Signal, kernel: Kernel) -> Signal:
    (rows, samples, filters), taps = signal.shape, len(kernel)
    tiles, before = -(-samples // min(4 * taps, _TILE)), (taps - 1) // 2
    size = max(-(-samples // tiles), taps - 1)
    padded = jnp.pad(signal, ((0, 0), (before, (tiles + 1) * size - samples - before), (0, 0)))
    blocks = padded.reshape(rows, tiles + 1, size, filters).swapaxes(0, 2)
    windows = jnp.concatenate([blocks[:, :-1], blocks[: taps - 1, 1:]])
    of_signal, of_kernel, back = (own.astype(signal.dtype) for own in _transforms(size, taps))
    modes = (of_signal @ windows.reshape(len(windows), -1)).reshape(-1, tiles * rows, filters)
    gains = (of_kernel @ kernel.reshape(taps, -1)).reshape(-1, *kernel.shape[1:])
    outputs = (back @ (modes @ gains).reshape(len(modes), -1)).reshape(size, tiles, rows, -1)
    return outputs.swapaxes(0, 2).reshape(rows, tiles * size, -1)[:, :samples]


@functools.cache
def _transforms(size: int, taps: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """B, G and A such that A(Bx ⊙ Gw) is the `size` whole correlations of x with w.

    Each frequency's (a + ib)(c + id) comes from three real products: ac, bd and (a + b)(c + d).
    """
    window = size + taps - 1
    frequencies = np.arange(window // 2 + 1)
    angles = 2 * np.pi * np.outer(frequencies, np.arange(window)) / window
    paired = 2 * frequencies % window > 0  # the others are real, and need ac alone
    cos, sin = np.cos(angles), np.sin(angles)
    of_signal = np.vstack([cos, -sin[paired], (cos - sin)[paired]])
    of_kernel = np.vstack([cos, sin[paired], (cos + sin)[paired]])
    first = (cos + sin) * (1 + paired[:, None])
    back = np.vstack([first, 2 * (sin - cos)[paired], -2 * sin[paired]]) / window
    return of_signal, of_kernel[:, :taps], back[:, :size].T
