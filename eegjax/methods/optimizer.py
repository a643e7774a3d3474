"""Adam with clipping, L2 decay and a cosine schedule, as in Tang et al.'s recipe."""

import jax.numpy as jnp
import optax
from jaxtyping import Array, PyTree

from eegjax.methods.traced import traced


@traced
class Optimizer:
    learning_rate: float
    weight_decay: float
    clip_norm: float
    total_steps: float
    floor: float = 0.0  # the share of the rate that is left at the end; 1 keeps it constant
    betas: tuple[float, float] = (0.9, 0.999)

    def rate(self, step: Array) -> Array:
        left = (1 + jnp.cos(jnp.pi * step / self.total_steps)) / 2
        return self.learning_rate * (self.floor + (1 - self.floor) * left)

    def init(self, params: PyTree) -> PyTree:
        return self._direction().init(params)

    def apply(
        self, params: PyTree, gradient: PyTree, moments: PyTree, step: Array
    ) -> tuple[PyTree, PyTree]:
        """The next parameters and moments."""
        direction, moments = self._direction().update(gradient, moments, params)
        return optax.tree.add_scale(params, -self.rate(step), direction), moments

    def _direction(self) -> optax.GradientTransformation:
        # The decay joins the gradient before Adam, as in PyTorch; this is not AdamW.
        return optax.chain(
            optax.clip_by_global_norm(self.clip_norm),
            optax.add_decayed_weights(self.weight_decay),
            optax.scale_by_adam(*self.betas),
        )


def penalty_share(whole: PyTree, penalty: PyTree) -> Array:
    """‖∇ penalty‖ / (‖∇ penalty‖ + ‖∇ rest‖), over all parameters."""
    own, rest = optax.tree.norm(penalty), optax.tree.norm(optax.tree.sub(whole, penalty))
    return own / jnp.maximum(own + rest, 1e-30)
