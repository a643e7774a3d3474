"""Patient-invariant causal representation learning (Zheng et al., 2024).

Three stages: train an encoder and freeze it; alternate between inferring environments from the
variant part (1 − m)⊙h and fitting the mask m; then train an MLP on the invariant part m⊙h.

Each fit of the second stage is full-batch Adam at 0.01. An environment that empties stays empty.
Each round logs `clips_moved`, `environments_left`, `mask_change` and `stable`: at most 1% of clips
moved, and no entry of the mask by over 0.01. Once a round is stable, the rest change nothing.
"""

from collections.abc import Callable
from typing import Annotated, ClassVar, Literal, NamedTuple

import flax.linen as nn
import jax
import jax.numpy as jnp
import optax
from annotated_types import Ge
from jaxtyping import Array, Float, Int, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.data.feed.clip_feed import Grouping
from eegjax.data.feed.environments import check_kind
from eegjax.methods.base import (
    Loss,
    Method,
    Partitioner,
    Prediction,
    State,
    Update,
    Weights,
    encode,
    mask_statistics,
    ordered,
)
from eegjax.methods.erm import ERM
from eegjax.methods.optimizer import Optimizer, penalty_share
from eegjax.methods.stages import (
    OnStates,
    Partitioning,
    Reused,
    Stage,
)
from eegjax.methods.traced import traced
from eegjax.models.base import Model, torch_uniform
from eegjax.ops import penalties
from eegjax.ops.losses import cross_entropy, risk, weighted_mean
from eegjax.options import Count, Natural, Positive, Share, Weight

# Environments are stable when at most this share of clips moves, and the mask when no entry
# moves by more.
_TOLERANCE = 0.01
_INNER_RATE = 0.01


class Table(NamedTuple):
    """Every training clip. States are centred, as the linear classifiers have no bias."""

    states: Float[Array, "clip feature"]
    labels: Int[Array, " clip"]
    weights: Float[Array, " clip"]
    classes: int
    groups: int

    def members(self, environments: Array) -> Float[Array, "group clip"]:
        return (environments == jnp.arange(self.groups)[:, None]) * self.weights


@traced
class PInvCRL(Method):
    encoder_run: str = ""  # a finished run to take the encoder from, instead of training one
    environments: str = "kmeans"  # the first ones: kmeans, patient, random or column:NAME
    groups: Annotated[int, Ge(2)] = 4  # how many environments kmeans and random make
    rounds: Count = 5  # how often it infers the environments and then fits the mask
    passes: Natural = 10  # the most passes of a round's inference; 0 keeps the first environments
    inner_steps: Count = 100  # Adam's steps in each of a round's fits
    penalty_weight: Weight = 1.0  # the weight of the variance of the environments' gradients
    norm: Literal["squared", "trace"] = "squared"  # how that variance becomes a number
    mask_decay: Weight = 1e-4  # the weight of the penalty on the mask's size
    mlp_units: Count = 128  # the width of the final classifier
    mlp_epochs: Count = 20  # the final classifier's epochs
    mlp_learning_rate: Positive = 1e-3  # the final classifier's learning rate
    hard_mask: Share = 0.0  # if not 0, the MLP reads only where m is over this share of its largest

    def check(self) -> None:
        check_kind(self.environments)

    def stages(self) -> tuple[Stage, ...]:
        search = MaskSearch(
            self.passes, self.inner_steps, self.penalty_weight, self.norm, self.mask_decay
        )
        grouping, run = Grouping(self.environments, self.groups, False), self.encoder_run
        return (
            Reused("encoder", ERM(), run=run) if run else Stage("encoder", ERM()),
            Partitioning("mask", search, grouping, whole=True, selects=False, epochs=self.rounds),
            OnStates(
                "classifier",
                MaskedMLP(self.mlp_units, self.hard_mask),
                epochs=self.mlp_epochs,
                learning_rate=self.mlp_learning_rate,
            ),
        )

    def predict(self, model: Model, weights: Weights, batch: Batch) -> Prediction:
        return MaskedMLP(self.mlp_units, self.hard_mask).predict(model, weights, batch)


@traced
class MaskSearch(Method, Partitioner):
    """Each update is one round: new environments, then a new mask."""

    passes: int
    inner_steps: int
    penalty_weight: float
    norm: penalties.Norm
    mask_decay: float

    def init(
        self, model: Model, optimizer: Optimizer, weights: Weights, batch: Batch, key: Array
    ) -> State:
        centre = weighted_mean(batch.inputs, batch.weights[:, None, None], axis=0)
        own = {"mask": jnp.full_like(centre, 0.5), "centre": centre}
        memory = {
            "environments": batch.environments,
            "classifier": jnp.zeros((centre.size, len(model.form.classes))),
            "stable": jnp.array(False),
        }
        return State({**weights, "invariant": own}, (), jnp.zeros((), int), memory)

    def update(
        self,
        model: Model,
        optimizer: Optimizer,
        state: State,
        batch: Batch,
        key: Array,
        fit_scale: float = 1.0,
    ) -> Update:
        own, memory = state.weights["invariant"], state.memory
        states = (batch.inputs - own["centre"]).reshape(len(batch.inputs), -1)
        classes, groups = len(model.form.classes), batch.member.shape[1]
        table = Table(states, batch.labels, batch.weights, classes, groups)
        before = (memory["environments"], (own["mask"].ravel(), memory["classifier"]))

        def one_round(environments: Array, params: PyTree) -> tuple[Array, PyTree]:
            environments = self.partition(table, params[0], environments)
            return environments, self.fit_mask(table, environments, params)

        environments, params = jax.lax.cond(memory["stable"], lambda *a: a, one_round, *before)
        moved = weighted_mean(1.0 * (environments != before[0]), table.weights)
        change = jnp.abs(params[0] - before[1][0])
        stable = (moved <= _TOLERANCE) & (change.max() <= _TOLERANCE)
        mask = params[0].reshape(own["mask"].shape)

        group_risk, decay, penalty = self.mask_terms(table, environments, params)
        slopes = [
            jax.grad(lambda p, w=w: w @ self.mask_terms(table, environments, p))(params)
            for w in (self._term_weights(), self._term_weights() * jnp.array([0, 0, 1]))
        ]
        logs = ordered(
            {"group_risk": group_risk, "mask_norm": decay, "penalty": penalty},
            penalty_share=penalty_share(*slopes),
            clips_moved=moved,
            environments_left=table.members(environments).any(axis=1).sum(),
            mask_change=change.mean(),
            **mask_statistics(mask[None], jnp.ones(1, bool)),
            stable=stable,
        )
        weights = {**state.weights, "invariant": {**own, "mask": mask}}
        memory = {"environments": environments, "classifier": params[1], "stable": stable}
        return Update(State(weights, (), state.step + 1, memory), logs)

    def partition(self, table: Table, mask: Array, environments: Array) -> Array:
        """Move each clip to the environment whose classifier on (1 − m)⊙h suits it best.

        An environment that empties has no classifier, and stays empty.
        """

        def losses(kernels: Array) -> Float[Array, "group clip"]:
            logits = jnp.einsum("cf,gfk->gck", table.states, (1 - mask)[:, None] * kernels)
            return cross_entropy(logits, table.labels)

        def one_pass(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            count, _, before = carry
            members = table.members(before)
            start = jnp.zeros((table.groups, len(mask), table.classes))
            kernels = self._descend(lambda k: weighted_mean(losses(k), members, 1).sum(), start)
            best = jnp.where(members.any(axis=1)[:, None], losses(kernels), jnp.inf).argmin(axis=0)
            after = jnp.where(table.weights > 0, best, before).astype(before.dtype)
            return count + 1, weighted_mean(1.0 * (after != before), table.weights), after

        def unsettled(carry: tuple[Array, Array, Array]) -> Array:
            return (carry[0] < self.passes) & (carry[1] > _TOLERANCE)

        return jax.lax.while_loop(unsettled, one_pass, (jnp.array(0), jnp.ones(()), environments))[
            2
        ]

    def fit_mask(self, table: Table, environments: Array, params: PyTree) -> PyTree:
        """Descend on the mask, kept within [0, 1], and on the shared classifier."""
        return self._descend(
            lambda own: self._term_weights() @ self.mask_terms(table, environments, own),
            params,
            project=lambda own: (own[0].clip(0, 1), own[1]),
        )

    def mask_terms(self, table: Table, environments: Array, params: PyTree) -> Float[Array, " 3"]:
        """mean_e L_e, ‖m‖², and ‖Var_e ∇L_e‖² with the gradient taken for the classifier."""
        mask, classifier = params
        members = table.members(environments)
        present = members.any(axis=1)

        def group_risk(classifier: Array, member: Array) -> Array:
            return risk(table.states @ (mask[:, None] * classifier), table.labels, member)

        risks = jax.vmap(group_risk, (None, 0))(classifier, members)
        gradients = penalties.group_gradients(group_risk, classifier, members)
        penalty = penalties.gradient_variance(gradients, present, self.norm)
        return jnp.stack([weighted_mean(risks, present), (mask**2).sum(), penalty])

    def assignments(self, state: State) -> Array:
        return state.memory["environments"]

    def _term_weights(self) -> Array:
        return jnp.array([1, self.mask_decay, self.penalty_weight])

    def _descend(
        self,
        loss: Callable[[PyTree], Array],
        params: PyTree,
        project: Callable[[PyTree], PyTree] = lambda params: params,
    ) -> PyTree:
        adam = optax.adam(_INNER_RATE)

        def step(_: int, carry: PyTree) -> PyTree:
            change, moments = adam.update(jax.grad(loss)(carry[0]), carry[1])
            return project(optax.apply_updates(carry[0], change)), moments

        return jax.lax.fori_loop(0, self.inner_steps, step, (params, adam.init(params)))[0]


@traced
class MaskedMLP(Method):
    units: int
    hard_mask: float = 0.0
    frozen: ClassVar[tuple[str, ...]] = ("encoder", "head")

    def own_params(self, model: Model, weights: Weights, batch: Batch, key: Array) -> PyTree:
        return {"mlp": self._mlp(model).init(key, self._invariant(weights, batch.inputs))["params"]}

    def loss(self, model: Model, weights: Weights, batch: Batch, key: Array, done: Array) -> Loss:
        supervised = risk(self._logits(model, weights, batch.inputs), batch.labels, batch.weights)
        return Loss(supervised, 0.0, {"supervised": supervised}, {})

    def predict(self, model: Model, weights: Weights, batch: Batch) -> Prediction:
        states = encode(model, weights, batch)[0].last
        mask = jnp.broadcast_to(self._mask(weights), states.shape)
        parts = {"invariant": mask * states, "variant": (1 - mask) * states}
        return Prediction(self._logits(model, weights, states), mask.mean(axis=-1), parts)

    def _logits(self, model: Model, weights: Weights, states: Array) -> Array:
        variables = {"params": weights["params"]["mlp"]}
        return jnp.asarray(self._mlp(model).apply(variables, self._invariant(weights, states)))

    def _mlp(self, model: Model) -> nn.Module:
        hidden, output = (
            nn.Dense(size, kernel_init=torch_uniform)
            for size in (self.units, len(model.form.classes))
        )
        return nn.Sequential([hidden, nn.relu, output])

    def _mask(self, weights: Weights) -> Array:
        """An MLP can scale a soft mask back up, but cannot undo a 0."""
        soft = weights["invariant"]["mask"]
        return jnp.where(self.hard_mask > 0, soft > self.hard_mask * soft.max(), soft)

    def _invariant(self, weights: Weights, states: Array) -> Float[Array, "clip feature"]:
        centred = states - weights["invariant"]["centre"]
        return (self._mask(weights) * centred).reshape(len(states), -1)
