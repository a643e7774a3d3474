"""A classifier made of one prototype for each class, and the losses that adapt it.

Equations are numbered as in the APE-cosine paper.
"""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from eegjax.ops.discrepancy import squared_mmd
from eegjax.ops.losses import risk, weighted_mean

Logits = Float[Array, "clip label"]
Features = Float[Array, "clip unit"]
Prototypes = Float[Array, "label unit"]
_KERNEL_WIDTHS = (1, 2, 5, 10)


def unit_length(vectors: Float[Array, "row ..."]) -> Float[Array, "row ..."]:
    """v / ‖v‖ for each row; a row of zeros stays so."""
    squared = (vectors**2).sum(axis=tuple(range(1, vectors.ndim)), keepdims=True)
    return vectors / jnp.sqrt(jnp.maximum(squared, 1e-24))


def tempered_logits(features: Features, prototypes: Prototypes, temperature: float) -> Logits:
    """Wz / τ, with z = f / ‖f‖ (Eq. 11)."""
    return unit_length(features) @ prototypes.T / temperature


def cosine_logits(features: Features, prototypes: Prototypes) -> Logits:
    """Wⱼ·f / (‖Wⱼ‖‖f‖) (Eq. 12)."""
    return unit_length(features) @ unit_length(prototypes).T


def class_directions(features: Features, member: Float[Array, "clip label"]) -> Prototypes:
    """Unit vectors from the centre of the classes to each class's mean z."""
    means = jax.vmap(lambda own: weighted_mean(unit_length(features), own[:, None], 0))(member.T)
    return unit_length(means - means.mean(axis=0))


def entropy(logits: Logits) -> Float[Array, " clip"]:
    """H = −Σₖ pₖ log pₖ, in nats (Eq. 5)."""
    return -(jax.nn.softmax(logits) * jax.nn.log_softmax(logits)).sum(axis=-1)


def attraction(labelled: Features, unlabelled: Features) -> Float[Array, ""]:
    """L_a = MMD² between the two sets' z, with kernel Σ_σ exp(−‖·‖² / 2σ²) (Eq. 4)."""
    precisions = tuple(1 / (2 * width**2) for width in _KERNEL_WIDTHS)
    return squared_mmd(unit_length(labelled), unit_length(unlabelled), precisions)


def perturbation(clean: Logits, perturbed: Logits) -> Float[Array, ""]:
    """L_p = mean KL(p(x) ‖ p(x + r)) (Eq. 7). No gradient reaches `clean`."""
    target = jax.nn.log_softmax(jax.lax.stop_gradient(clean))
    return (jnp.exp(target) * (target - jax.nn.log_softmax(perturbed))).sum(axis=-1).mean()


def confident(logits: Logits, threshold: float | Array) -> Bool[Array, " clip"]:
    """M_ε: the clips with H < ε (Eq. 9)."""
    return entropy(logits) < threshold


def exploration(logits: Logits, chosen: Bool[Array, " clip"]) -> Float[Array, ""]:
    """L_e = mean −log p(ŷ | x) over the `chosen` clips, ŷ being the likeliest class (Eq. 8)."""
    return risk(logits, logits.argmax(axis=-1), chosen)
