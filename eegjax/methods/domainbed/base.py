"""What DomainBed's algorithms share: batches made of domains, and what a model makes of them."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
from annotated_types import Ge
from jaxtyping import Array, Float, Int, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.data.feed.clip_feed import Grouping
from eegjax.data.feed.environments import check_kind
from eegjax.methods.base import (
    Loss,
    Method,
    State,
    Update,
    Weights,
    classify,
    encode,
)
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.stages import Stage
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.ops.losses import risk
from eegjax.ops.pooling import largest


class Domains(NamedTuple):
    """A batch after the model, with a row for each of its domains. No clip is padding."""

    numbers: Int[Array, " group"]  # among all the training domains; below `model.patients`
    states: Float[Array, "group clip node unit"]
    logits: Float[Array, "group clip label"]
    labels: Int[Array, "group clip"]
    weights: Float[Array, "group clip"]

    @property
    def features(self) -> Float[Array, "group clip unit"]:
        return features_of(self.states)

    @property
    def risks(self) -> Float[Array, " group"]:
        """R_e. Their mean is R, in which a small domain counts as much as a large one."""
        return jax.vmap(risk)(self.logits, self.labels, self.weights)


class Context(NamedTuple):
    """All else that an objective may need."""

    model: Model
    optimizer: Optimizer
    params: PyTree  # the ones being differentiated
    memory: PyTree
    step: Array
    key: Array


@traced
class DomainMethod(Method):
    """Decorate a subclass with `traced` and give it an `objective`."""

    least: ClassVar[int] = 2  # domains that it needs

    environments: str = "patient"  # the domains: patient, kmeans, random or column:NAME
    groups: Annotated[int, Ge(2)] = 4  # how many kmeans and random make, and the most in a batch

    def check(self) -> None:
        check_kind(self.environments)

    def stages(self) -> tuple[Stage, ...]:
        grouping = Grouping(self.environments, self.groups, class_balanced=False, least=self.least)
        return (Stage("train", self, grouping),)

    def objective(self, domains: Domains, context: Context) -> Loss:
        """Its `changed` is left empty."""
        raise NotImplementedError

    def first_memory(self, model: Model, params: PyTree, units: int, key: Array) -> PyTree:
        """What it carries from step to step. `units` is the width of the features."""
        return ()

    def init(
        self, model: Model, optimizer: Optimizer, weights: Weights, batch: Batch, key: Array
    ) -> State:
        state = super().init(model, optimizer, weights, batch, key)
        units = feature_width(model, weights, batch)
        return state._replace(memory=self.first_memory(model, weights["params"], units, key))

    def update(
        self,
        model: Model,
        optimizer: Optimizer,
        state: State,
        batch: Batch,
        key: Array,
        fit_scale: float = 1.0,
    ) -> Update:
        def loss(weights: Weights) -> Loss:
            domains, changed = domains_of(model, weights, batch, key)
            context = Context(model, optimizer, weights["params"], state.memory, state.step, key)
            return self.objective(domains, context)._replace(changed=changed)

        return self.descend(loss, optimizer, state, fit_scale)


def domains_of(
    model: Model, weights: Weights, batch: Batch, key: Array
) -> tuple[Domains, Mapping[str, Any]]:
    encoding, changed = encode(model, weights, batch, key)
    logits = classify(model, weights["params"]["head"], encoding.last, key)
    rows = (encoding.last, logits, batch.labels, batch.weights)
    return Domains(batch.by_group(batch.environments)[:, 0], *map(batch.by_group, rows)), changed


def features_of(states: Float[Array, "*clip node unit"]) -> Float[Array, "*clip unit"]:
    """z: each unit's maximum over the nodes, which does not depend on where a seizure is."""
    return largest(states, axis=-2)


def feature_width(model: Model, weights: Weights, batch: Batch) -> int:
    return int(jax.eval_shape(lambda: encode(model, weights, batch)[0].states).shape[-1])


def step_at(share: float, optimizer: Optimizer) -> Array:
    """The step before which this share of the run has been taken."""
    return jnp.round(share * optimizer.total_steps)
