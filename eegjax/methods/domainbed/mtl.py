"""Marginal transfer learning (Blanchard et al., 2021): the head also reads its domain's mean z.

A linear head on [z, μ] is a head on z plus a linear map of μ, which is how any head can be used.
In training, μ is mostly that of the domain's block in the batch. In prediction it is the patient's,
which `eegjax.inference.patient_mean` puts beside the weights. The mean of a batch of consecutive
segments would rise with a seizure, and so cancel it.
"""

import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike
from jaxtyping import Array, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.methods.base import Loss, Prediction, Weights, classify, encode
from eegjax.methods.domainbed.base import Context, DomainMethod, Domains, feature_width, features_of
from eegjax.methods.traced import traced
from eegjax.models.base import Model, torch_uniform
from eegjax.ops.losses import weighted_mean
from eegjax.options import UnitInterval

_MEAN = "patient_mean"


@traced
class MTL(DomainMethod):
    # this batch's share in a domain's mean features μ_e; the rest is its last batch's
    batch_share: UnitInterval = 0.99

    def own_params(self, model: Model, weights: Weights, batch: Batch, key: Array) -> PyTree:
        shape = (feature_width(model, weights, batch), len(model.form.classes))
        return {"marginal": {"kernel": torch_uniform(key, shape)}}

    def first_memory(self, model: Model, params: PyTree, units: int, key: Array) -> PyTree:
        return {"means": jnp.zeros((model.patients, units))}

    def objective(self, domains: Domains, context: Context) -> Loss:
        stored, share = context.memory["means"], self.batch_share
        means = share * domains.features.mean(axis=1) + (1 - share) * stored[domains.numbers]
        shifts = means @ context.params["marginal"]["kernel"]
        risks = domains._replace(logits=domains.logits + shifts[:, None]).risks
        memory = {"means": stored.at[domains.numbers].set(means)}
        return Loss(risks.sum(), 0.0, {"supervised": risks.mean()}, {}, memory)

    def predict(self, model: Model, weights: Weights, batch: Batch) -> Prediction:
        """Without `with_mean`, the batch is taken for all that is known of one patient."""
        params, states = weights["params"], encode(model, weights, batch)[0].last
        if lacks_mean(weights):
            mean = weighted_mean(features_of(states), batch.valid[:, None], axis=0)
        else:
            mean = weights[_MEAN]["features"]
        logits = classify(model, params["head"], states) + mean @ params["marginal"]["kernel"]
        return Prediction(logits, None, {"whole": states})


def with_mean(weights: Weights, mean: ArrayLike) -> Weights:
    """The weights for one patient, whose mean z this is. They are never stored."""
    units = len(weights["params"]["marginal"]["kernel"])
    return {**weights, _MEAN: {"features": np.full(units, mean, np.float32)}}


def lacks_mean(weights: Weights) -> bool:
    return _MEAN not in weights
