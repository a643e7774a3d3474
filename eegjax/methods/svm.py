"""A support vector machine on a frozen encoder's features. scikit-learn fits it; JAX predicts."""

import warnings
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from eegjax.data.feed.batches import Batch
from eegjax.errors import UserError
from eegjax.methods.base import Method, Prediction, Solver, Weights, encode
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.ops.discrepancy import gaussian_kernel

COSTS = (*(10.0**power for power in range(-4, 5)), np.inf)
FOLDS = 5
# With a large cost and overlapping classes the solver would run for ever.
ITERATIONS_PER_CLIP = 20

Fitted = dict[str, Any]  # arrays


@traced
class SVM(Method, Solver):
    """An RBF machine for each class against the rest; for two classes, only the second's."""

    most_clips: int

    def solve(self, model: Model, weights: Weights, states: Batch, seed: int) -> Weights:
        rows = np.sort(
            np.random.default_rng(seed).permutation(len(states.labels))[: self.most_clips]
        )
        features, labels = states.inputs[rows].reshape(len(rows), -1), states.labels[rows]
        fitted = fit(features, labels, states.patients[rows], len(model.form.classes))
        return {**weights, "svm": fitted}

    def predict(self, model: Model, weights: Weights, batch: Batch) -> Prediction:
        states = encode(model, weights, batch)[0].last
        logits = decisions(weights["svm"], states.reshape(len(states), -1))
        return Prediction(logits, None, {"whole": states})


def decisions(fitted: Fitted, features: Float[Array, "clip unit"]) -> Float[Array, "clip label"]:
    """f(x) = Σ_i α_i·y_i·exp(−γ‖x − x_i‖²) + b for each class; 0 for the first of two."""
    kernel = gaussian_kernel(features, fitted["vectors"], (fitted["gamma"],))
    sums = jnp.matmul(kernel, fitted["coefficients"], precision=jax.lax.Precision.HIGHEST)
    return sums + fitted["intercepts"]


def fit(features: np.ndarray, labels: np.ndarray, patients: np.ndarray, classes: int) -> Fitted:
    """With γ = 1/(units·variance), and the least cost C of best cross-validated accuracy."""
    from sklearn.metrics.pairwise import rbf_kernel

    gamma = 1 / (features.shape[1] * float(features.var()) or 1)
    gram, folds = rbf_kernel(features.astype(float), gamma=gamma), held_out(labels, patients)

    def hits(held: np.ndarray) -> list[int]:
        within, across = gram[np.ix_(~held, ~held)], gram[np.ix_(held, ~held)]
        machines = (_machines(within, labels[~held], classes, cost) for cost in COSTS)
        return [np.sum((across @ a + b).argmax(axis=1) == labels[held]) for a, b in machines]

    cost = COSTS[np.sum([hits(held) for held in folds], axis=0).argmax()]
    coefficients, intercepts = _machines(gram, labels, classes, cost)
    # Filled up to a power of two with clips of coefficient 0, so that folds share a compilation.
    unused = ~coefficients.any(axis=1)
    rows = np.argsort(unused, kind="stable")[: 2 ** int((~unused).sum()).bit_length()]
    fitted = {
        "vectors": features[rows],
        "coefficients": coefficients[rows],
        "intercepts": intercepts,
        "gamma": gamma,
        "cost": cost,
    }
    return {name: np.asarray(value, np.float32) for name, value in fitted.items()}


def held_out(labels: np.ndarray, patients: np.ndarray) -> list[np.ndarray]:
    """Each fold's clips: whole patients, unless no such fold leaves two classes to fit."""
    for owners in (np.unique(patients, return_inverse=True)[1], np.arange(len(labels))):
        folds = (owners % FOLDS == number for number in range(FOLDS))
        if usable := [held for held in folds if held.any() and len(set(labels[~held])) > 1]:
            return usable
    raise UserError(
        f"The SVM cannot be cross-validated on {len(labels)} clips of {len(set(labels))} classes. "
        "Raise method.svm_clips, or set train.sampling=balanced."
    )


def _machines(
    gram: np.ndarray, labels: np.ndarray, classes: int, cost: float
) -> tuple[np.ndarray, np.ndarray]:
    """α·y as [clip, class], and b. A class that has no clips is never chosen."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.svm import SVC

    coefficients = np.zeros((len(labels), classes))
    intercepts = np.full(classes, 0.0 if classes == 2 else -1e4)
    machine = SVC(C=cost, kernel="precomputed", max_iter=ITERATIONS_PER_CLIP * len(labels))
    for label in [1] if classes == 2 else np.unique(labels):
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            machine.fit(gram, labels == label)
        coefficients[machine.support_, label] = machine.dual_coef_[0]
        intercepts[label] = machine.intercept_[0]
    return coefficients, intercepts
