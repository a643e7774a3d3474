"""What every method is, and the rarer abilities that one can have besides."""

import collections
import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import optax
from jaxtyping import Array, Float, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.methods import stages as kinds
from eegjax.methods.optimizer import Optimizer
from eegjax.models.base import Encoding, Model
from eegjax.options import Options

Weights = dict[str, Any]
"""All that prediction needs: Flax collections by name. Under "params", a method's own modules sit
beside the model's "encoder" and "head"."""
Logs = dict[str, Array]


class State(NamedTuple):
    weights: Weights
    moments: PyTree
    step: Array
    memory: PyTree = ()  # anything else a method carries from step to step


class Update(NamedTuple):
    state: State
    logs: Logs  # scalars, causes before their consequences, so that a NaN is traced to its source
    gradient: PyTree = ()


class Loss(NamedTuple):
    """The objective is `fit + penalty`."""

    fit: Array  # such as the cross-entropy
    penalty: Array | float  # with its weight; 0 for none
    logs: Logs  # scalars for metrics.jsonl, by name
    # What `encode` passes on: changed collections such as batch statistics, and the model's own
    # "losses", which join `fit`.
    changed: Mapping[str, Any]
    memory: PyTree = None  # replaces the state's


class Prediction(NamedTuple):
    """What a method's `predict` returns."""

    logits: Float[Array, "clip label"]
    mask: Float[Array, "clip node"] | None = None
    # The last state by name, or its "invariant" and "variant" parts, for the identity probe.
    parts: Mapping[str, Float[Array, "clip node unit"]] | None = None
    # If given, `Follower.follow` turns these into the logits, going through a recording in order.
    embedding: Float[Array, "clip ..."] | None = None


class Followed(NamedTuple):
    """Unless the format is `per_channel`, the channel axis is 1 long."""

    logits: Float[Array, "segment channel label"]
    memory: PyTree  # for the recording's next clip
    parts: Mapping[str, Float[Array, "segment channel ..."]]  # anything a report may show


Stage = kinds.from_flags  # for methods written for 0.1.0; new ones use `eegjax.methods.stages`


@dataclasses.dataclass(frozen=True)
class Method(Options):
    """The `method` section of a config. Give a subclass a `loss`, and `register` it."""

    frozen: ClassVar[tuple[str, ...]] = ()  # modules under "params" that `update` leaves alone
    tasks: ClassVar[tuple[str, ...]] = ("classification", "detection")

    def __init_subclass__(cls) -> None:
        # A method written for 0.1.0 has an ability's hook without naming the ability.
        hooks = {"follow": Follower, "solve": Solver, "errors": Forecaster}
        had = (ability for hook, ability in hooks.items() if hook in vars(cls))
        if unnamed := tuple(ability for ability in had if not issubclass(cls, ability)):
            cls.__bases__ += unnamed

    def stages(self) -> tuple[kinds.Stage, ...]:
        """The stages of training, each from the weights that the one before it kept."""
        return (kinds.Stage("train", self),)

    def check_model(self, model: Model) -> None:
        """Raise `UserError`, before training starts, if it cannot train this on its clips."""

    def caveats(self) -> list[str]:
        """What a reader of this method's scores must be told."""
        return []

    def penalised(self) -> bool:
        """Whether the loop should measure the penalty's share of the gradient."""
        return False

    def own_params(self, model: Model, weights: Weights, batch: Batch, key: Array) -> PyTree:
        """Initial values of the method's own modules, by name."""
        return {}

    def loss(self, model: Model, weights: Weights, batch: Batch, key: Array, done: Array) -> Loss:
        """`done` is the share of the stage's steps that have been taken."""
        raise NotImplementedError

    def init(
        self, model: Model, optimizer: Optimizer, weights: Weights, batch: Batch, key: Array
    ) -> State:
        """`weights` are the last stage's, or the model's initial ones."""
        params = {**self.own_params(model, weights, batch, key), **weights["params"]}
        moments = optimizer.init(self._trainable(params))
        return State({**weights, "params": params}, moments, jnp.zeros((), int))

    def update(
        self,
        model: Model,
        optimizer: Optimizer,
        state: State,
        batch: Batch,
        key: Array,
        fit_scale: float = 1.0,
    ) -> Update:
        """One step. With `fit_scale` 0 the gradient is the penalty's alone."""

        def loss(weights: Weights) -> Loss:
            return self.loss(model, weights, batch, key, state.step / optimizer.total_steps)

        return self.descend(loss, optimizer, state, fit_scale)

    def descend(
        self,
        loss_of: Callable[[Weights], Loss],
        optimizer: Optimizer,
        state: State,
        fit_scale: float,
    ) -> Update:
        """One step of the optimiser, for the parameters that are not frozen."""

        def with_params(params: PyTree) -> Weights:
            return {**state.weights, "params": {**state.weights["params"], **params}}

        def objective(params: PyTree) -> tuple[Array, Loss]:
            loss = loss_of(with_params(params))
            changed = dict(loss.changed)
            own = changed.pop("losses", {})
            total = fit_scale * sum(own.values(), loss.fit) + loss.penalty
            return total, loss._replace(logs=ordered(loss.logs, **own), changed=changed)

        params = self._trainable(state.weights["params"])
        (total, loss), gradient = jax.value_and_grad(objective, has_aux=True)(params)
        params, moments = optimizer.apply(params, gradient, state.moments, state.step)
        logs = ordered(
            loss.logs,
            loss=total,
            gradient_norm=optax.tree.norm(gradient),
            weight_norm=optax.tree.norm(params),
            learning_rate=optimizer.rate(state.step),
        )
        weights = {**with_params(params), **loss.changed}
        memory = state.memory if loss.memory is None else loss.memory
        return Update(State(weights, moments, state.step + 1, memory), logs, gradient)

    def predict(self, model: Model, weights: Weights, batch: Batch) -> Prediction:
        """By default, the head's logits for the encoder's last state."""
        states = encode(model, weights, batch)[0].last
        return Prediction(
            classify(model, weights["params"]["head"], states), None, {"whole": states}
        )

    def _trainable(self, params: PyTree) -> PyTree:
        return {name: value for name, value in params.items() if name not in self.frozen}


class Follower:
    """A method that carries state along a recording. Its `predict` gives `Prediction.embedding`."""

    def follow(self, model: Model, weights: Weights, memory: PyTree, embeddings: Array) -> Followed:
        """From one clip's [segment, channel, ...]. `memory` is None at a recording's start."""
        raise NotImplementedError


class Subtractor(Follower):
    """Its `Followed.parts` has the states "before" and "after" a background is taken from them."""


class Solver:
    """The learner of a stage that is one fit, on the host, with no gradient steps."""

    def summary(self, model: Model, weights: Weights, batch: Batch, key: Array) -> Array:
        """What `solve` is given of each clip, in a stage that reads clips."""
        return encode(model, weights, batch)[0].last

    def solve(self, model: Model, weights: Weights, states: Batch, seed: int) -> Weights:
        raise NotImplementedError


class Forecaster:
    """A method for `data.task=forecasting`."""

    def errors(self, model: Model, weights: Weights, batch: Batch) -> dict[str, Array]:
        """What stands in for `predict`: each clip's errors, by name."""
        raise NotImplementedError


class Partitioner:
    """The learner of a stage that infers environments from states."""

    def assignments(self, state: State) -> Array:
        """Each clip's environment."""
        raise NotImplementedError


class Refiner:
    """The learner of a stage that may be left out."""

    def unrefined(self, model: Model, weights: Weights, batch: Batch) -> Weights:
        """Weights under which its `predict` gives the logits of the model that it was handed."""
        raise NotImplementedError


def encode(
    model: Model, weights: Weights, batch: Batch, key: Array | None = None
) -> tuple[Encoding, Mapping[str, Any]]:
    """The encoding, and what belongs in `Loss.changed`; in training mode when given a `key`."""
    encoding, changed = model.apply(
        weights,
        batch.inputs,
        batch.lengths,
        key is not None,
        batch.weights,
        batch.patients,
        method="encode",
        rngs=None if key is None else {"dropout": key},
        mutable=["batch_stats"],
    )
    return encoding, {**changed, "losses": encoding.losses} if encoding.losses else changed


def classify(model: Model, head: PyTree, states: Array, key: Array | None = None) -> Array:
    """Logits from [clip, node, unit]; in training mode when given a `key`."""
    rngs = None if key is None else {"dropout": key}
    logits = model.apply(
        {"params": {"head": head}}, states, key is not None, method="classify", rngs=rngs
    )
    return jnp.asarray(logits)


def mask_statistics(mask: Float[Array, "clip node unit"], valid: Array) -> dict[str, Array]:
    where = valid[:, None, None]
    return {
        "mask_mean": mask.mean(where=where),
        "mask_spread": mask.std(where=where),
        "mask_saturated": (jnp.abs(mask - 0.5) > 0.49).mean(where=where),
    }


def ordered(logs: Mapping[str, Array], **more: Array) -> Logs:
    """Logs whose order survives `jit`, which sorts a plain dict."""
    return collections.OrderedDict({**logs, **more})
