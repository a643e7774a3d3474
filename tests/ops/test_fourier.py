import jax
import numpy as np
import pytest

from eegjax.ops import fourier


def summed(signal, kernel):
    taps, samples = len(kernel), signal.shape[1]
    padded = jax.numpy.pad(signal, ((0, 0), ((taps - 1) // 2, taps // 2), (0, 0)))
    return sum(padded[:, i : i + samples] @ kernel[i] for i in range(taps))


@pytest.mark.parametrize(
    ("samples", "taps"),
    [(75, 9), (31, 4), (24, 41), (5, 4), (5, 1)],
    ids=[
        "three tiles",
        "even kernel",
        "shorter than the kernel",
        "too short for tiles",
        "pointwise",
    ],
)
def test_the_convolution_and_its_gradients_are_the_sum_over_taps(samples, taps):
    rng = np.random.default_rng(0)
    shapes = (2, samples, 24), (taps, 24, 25), (2, samples, 25)
    signal, kernel, probe = (rng.standard_normal(shape, np.float32) for shape in shapes)

    def outputs(convolve):
        result, pull = jax.vjp(convolve, signal, kernel)
        return result, *pull(probe)

    both = (jax.jit(outputs, static_argnums=0)(own) for own in (fourier.convolution, summed))
    for ours, theirs in zip(*both, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=3e-4)


@pytest.mark.parametrize(("platform", "plain"), [("cpu", False), ("cuda", True), ("tpu", True)])
def test_accelerators_get_their_own_convolution(platform, plain):
    gradient = jax.jit(jax.grad(lambda *own: fourier.convolution(*own).sum(), (0, 1)))
    traced = gradient.trace(np.ones((2, 30, 24), np.float32), np.ones((3, 24, 24), np.float32))
    program = traced.lower(lowering_platforms=(platform,)).as_text()
    assert ("stablehlo.convolution" in program) == plain
    assert ("dot_general" in program) != plain
