"""Power in the eight rhythms that PPi reads."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

# In hertz: θ, α, β and γ1 to γ5.
EDGES = (4, 8, 13, 30, 50, 70, 90, 110, 128)
_FLOOR = 1e-8  # stands for no power, as on a flat channel


def band_powers(seconds: Float[Array, "*second sample"]) -> Float[Array, "*second band"]:
    """Pᵢ = log₁₀ Σ PSD(ω) over band i (Yuan et al., 2023, Eq. 3), from Hann's periodogram.

    Bands stop at the Nyquist frequency, and those wholly above it are left out.
    """
    rate = seconds.shape[-1]
    window, hertz = np.hanning(rate + 1)[:-1], np.arange((rate + 1) // 2)[:, None]
    bands = (hertz >= EDGES[:-1]) & (hertz < EDGES[1:])
    spectrum = jnp.fft.rfft(seconds * window)[..., : len(hertz)]
    density = (spectrum.real**2 + spectrum.imag**2) * 2 / (rate * np.sum(window**2))
    summed = jnp.matmul(density, bands[:, bands.any(axis=0)], precision=jax.lax.Precision.HIGHEST)
    return jnp.log10(summed + _FLOOR)
