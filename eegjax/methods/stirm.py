"""Spatiotemporal invariant risk minimisation (Wu et al., 2024).

L = L_ssl + α·L_sup + β·Σ_t w^(T−t)·(mean_g L^(g,t) + λ·penalty_t)

The encoder runs once. Only mask and head are inside the `vmap(grad)` over groups, and the outer
gradient flows through it. A batch has `train.batch_size // groups` clips of each environment, with
the classes dealt evenly, so that chance differences in their mix do not pass for disagreement.

Of the penalty's keys, `estimator`, `norm` and `by_class` apply to `gradient_variance`. `target` and
`mask_scaling` also apply to `fishr`, whose variances are per batch, with no moving average.
"""

from typing import Annotated, Literal

import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np
from annotated_types import Ge
from jaxtyping import Array, Bool, Float, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.data.feed.clip_feed import Grouping
from eegjax.data.feed.environments import check_kind
from eegjax.errors import UserError
from eegjax.methods.base import (
    Loss,
    Method,
    Prediction,
    Refiner,
    State,
    Weights,
    classify,
    encode,
    mask_statistics,
)
from eegjax.methods.erm import ERM
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.penalty import GroupPenalty, Groups, Penalty, Terms
from eegjax.methods.stages import Inferring, Stage
from eegjax.methods.traced import traced
from eegjax.models.base import Model, torch_uniform
from eegjax.ops import sequences
from eegjax.ops.losses import forecast_loss, label_entropy, risk, weighted_mean
from eegjax.options import Positive, UnitInterval, Weight

# Time runs backwards from each clip's true end, which lines up clips of different lengths.
Backwards = Float[Array, "back clip node unit"]
Seen = Bool[Array, "back clip"]
_OPEN = 30.0  # a bias whose sigmoid rounds to 1


@traced
class STIRM(Method, Refiner):
    alpha: Weight = 0.1  # α, the weight of the supervised loss
    beta: Weight = 0.1  # β, the weight of the groups' risk and the penalty
    ssl_weight: Weight = 1.0  # the weight of the self-supervised loss
    decay: UnitInterval = 0.7  # w, by which each earlier time step counts less
    invariant: Literal["product", "mask"] = "product"  # the invariant part: m⊙φ, or m alone
    environments: str = "kmeans"  # the groups: kmeans, inferred, patient, random or column:NAME
    groups: Annotated[int, Ge(2)] = 4  # how many are made, and the most in a batch
    penalty: GroupPenalty = Penalty()
    # the p-value up to which inferred environments are taken to disagree; 1 always penalises
    significance: UnitInterval = 0.01
    # with inferred environments, the learning rate of the stage that follows the reference model's
    penalised_learning_rate: Positive = 1e-3

    def check(self) -> None:
        check_kind(self.environments, "inferred")
        if self.environments == "inferred" and self.invariant != "product":
            raise UserError(
                "method.environments=inferred goes on from a plain model, whose head reads states "
                "and not masks. Set method.invariant=product."
            )
        self.penalty.check()

    def stages(self) -> tuple[Stage, ...]:
        penalty = self.penalty
        grouping = Grouping(
            self.environments, self.groups, penalty.class_balanced, penalty.remembers
        )
        if self.environments != "inferred":
            return (Stage("train", self, grouping),)
        refining = Inferring(
            "train",
            self,
            # Random groups stand in until there is a reference, so mistakes are found at once.
            grouping._replace(environments="random"),
            # Validation patients who share a shortcut would choose the epoch that lost it least.
            selects=False,
            learning_rate=self.penalised_learning_rate,
            reference=ERM(),
            significance=self.significance,
        )
        return Stage("reference", refining.reference), refining

    def penalised(self) -> bool:
        return self.beta * self.penalty.weight > 0

    def own_params(self, model: Model, weights: Weights, batch: Batch, key: Array) -> PyTree:
        units = encode(model, weights, batch)[0].states.shape[-1]
        keys = zip(("mask", "forecaster"), jax.random.split(key), strict=True)
        return {name: _dense(units).init(own, jnp.zeros(units))["params"] for name, own in keys}

    def init(
        self, model: Model, optimizer: Optimizer, weights: Weights, batch: Batch, key: Array
    ) -> State:
        state = super().init(model, optimizer, weights, batch, key)
        running = {"unpenalised": jnp.zeros(2)} if self.penalty.relative_ceiling else {}
        if isinstance(self.penalty, Penalty) and self.penalty.remembers:
            classes = (len(model.form.classes),) if self.penalty.by_class else ()
            steps = encode(model, weights, batch)[0].states.shape[1]
            rows = (steps, *classes, batch.member.shape[1])
            target = _with_gate(state.weights["params"])[self.penalty.target]
            running["gradients"] = jax.tree.map(lambda leaf: jnp.zeros(rows + leaf.shape), target)
        return state._replace(weights={**state.weights, "running": running}) if running else state

    def unrefined(self, model: Model, weights: Weights, batch: Batch) -> Weights:
        shapes = jax.eval_shape(lambda: self.own_params(model, weights, batch, jax.random.key(0)))
        own = jax.tree.map(lambda leaf: np.zeros(leaf.shape, leaf.dtype), shapes)
        own["mask"]["bias"] += _OPEN
        return {**weights, "params": {**weights["params"], **own}}

    def decompose(self, params: PyTree, states: Array) -> tuple[Array, Array]:
        """The mask m = σ(Dense φ) and the invariant part, m⊙φ or, as printed, m itself."""
        mask = nn.sigmoid(_apply_dense(params["mask"], states))
        return mask, mask * states if self.invariant == "product" else mask

    def loss(self, model: Model, weights: Weights, batch: Batch, key: Array, done: Array) -> Loss:
        params = weights["params"]
        encoding, changed = encode(model, weights, batch, key)
        steps = encoding.states.shape[1]
        states = sequences.from_the_end(encoding.states, encoding.lengths, steps)
        seen = sequences.within(encoding.lengths, steps).T & batch.valid
        mask, invariant = self.decompose(params, states)

        ssl = self_supervised_loss(params["forecaster"], invariant, seen)
        logits = classify(model, params["head"], invariant[0], key)
        supervised = risk(logits, batch.labels, batch.weights)
        terms = self.invariant_risk(model, weights, states, mask, invariant, batch, seen, key)
        group_risk, penalty, gradients = terms

        running, spent = {"gradients": gradients} if self.penalty.remembers else {}, supervised
        if self.penalty.relative_ceiling:
            guessing = label_entropy(batch.labels, batch.weights, logits.shape[-1])
            before = weights["running"]["unpenalised"]
            spent, running["unpenalised"] = self.penalty.given_up(
                supervised, guessing, done, before
            )
        weight = self.penalty.weight_at(done) * self.penalty.headroom(spent)
        logs = {"ssl": ssl, "supervised": supervised, "group_risk": group_risk, "penalty": penalty}
        logs["penalty_weight"] = weight
        return Loss(
            self.ssl_weight * ssl + self.alpha * supervised + self.beta * group_risk,
            self.beta * weight * penalty,
            logs | mask_statistics(mask[0], batch.valid),
            {**changed, "running": running} if running else changed,
        )

    def invariant_risk(
        self,
        model: Model,
        weights: Weights,
        states: Backwards,
        mask: Backwards,
        invariant: Backwards,
        batch: Batch,
        seen: Seen,
        key: Array,
    ) -> Terms:
        """Σ_t w^(T−t) of the mean group risk, and of the penalty.

        All groups get one dropout pattern, which would otherwise pass for disagreement.
        """
        params, target = _with_gate(weights["params"]), self.penalty.target
        running = weights["running"]["gradients"] if self.penalty.remembers else ()

        def readout(differentiated: PyTree, states: Array) -> Array:
            own = {**params, target: differentiated}
            return classify(model, own["head"], own["gate"] * self.decompose(own, states)[1], key)

        def at_step(
            states: Array, mask: Array, invariant: Array, seen: Array, running: PyTree
        ) -> Terms:
            groups = Groups(*map(batch.by_group, (states, batch.labels, seen.astype(states.dtype))))
            mean_mask = weighted_mean(
                batch.by_group(mask.mean(axis=1)), groups.weights[..., None], 1
            )
            logits = jax.vmap(lambda own: classify(model, params["head"], own, key))(
                batch.by_group(invariant)
            )
            return self.penalty(readout, params[target], groups, logits, mean_mask, running)

        risks, penalties, running = jax.vmap(at_step)(states, mask, invariant, seen, running)
        decays = self.decay ** jnp.arange(len(states))
        return Terms((decays * risks).sum(), (decays * penalties).sum(), running)

    def predict(self, model: Model, weights: Weights, batch: Batch) -> Prediction:
        states = encode(model, weights, batch)[0].last
        mask, invariant = self.decompose(weights["params"], states)
        logits = classify(model, weights["params"]["head"], invariant)
        parts = {"invariant": invariant, "variant": (1 - mask) * states}
        return Prediction(logits, mask.mean(axis=-1), parts)


def self_supervised_loss(forecaster: PyTree, invariant: Backwards, seen: Seen) -> Array:
    """How badly each step's invariant part predicts the next one's.

    The target gets no gradient: if it did, a mask of 0 would be a perfect solution.
    """
    forecast = _apply_dense(forecaster, invariant[1:])
    return forecast_loss(forecast, invariant[:-1], seen[1:])


def _with_gate(params: PyTree) -> PyTree:
    """The gate is a vector of ones on the invariant part: differentiated, but not trained."""
    return {**params, "gate": jnp.ones_like(params["mask"]["bias"])}


def _dense(units: int) -> nn.Dense:
    return nn.Dense(units, kernel_init=torch_uniform)


def _apply_dense(params: PyTree, inputs: Array) -> Array:
    return inputs @ params["kernel"] + params["bias"]
