"""The `method.penalty` section: which penalty, and how it is estimated."""

import functools
from collections.abc import Callable
from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int, PyTree

from eegjax.errors import UserError
from eegjax.methods.traced import traced
from eegjax.ops import penalties
from eegjax.ops.losses import cross_entropy, risk, weighted_mean
from eegjax.options import Options, Share, Weight

# From the differentiated parameters and one group's states to that group's logits.
Readout = Callable[[PyTree, Array], Array]
_FORGETTING = 0.05  # the newest batch's share of the unpenalised loss


class Groups(NamedTuple):
    states: Float[Array, "group clip node unit"]
    labels: Int[Array, "group clip"]
    weights: Float[Array, "group clip"]

    @property
    def present(self) -> Array:
        return self.weights.any(axis=1)


class Terms(NamedTuple):
    risk: Array  # the mean of the groups' risks
    penalty: Array  # before its weight
    running: PyTree = ()  # what the `running` estimator passes to the next step


class GroupOutputs(NamedTuple):
    """What the model made of a batch at one time step, with a row for each environment in it."""

    states: Float[Array, "group clip node unit"]  # the encoder's
    labels: Int[Array, "group clip"]  # each clip's class
    weights: Float[Array, "group clip"]  # 0 for padding, and for a clip too short for this step
    logits: Float[Array, "group clip label"]  # from the invariant part of the states
    risks: Float[Array, " group"]  # each group's mean cross-entropy
    present: Bool[Array, " group"]  # whether a group has any clip that counts
    # Of each group's risk, for the penalty's `target`. Leaves are [group, ...].
    gradients: Callable[[], PyTree]


@traced
class GroupPenalty(Options):
    """A penalty on how environments differ. Register a subclass that has a `value`."""

    name: str = ""  # which penalty: gradient_variance, irm, vrex, fishr or a plug-in's
    weight: Weight = 1.0  # λ, the penalty's weight
    target: Literal["mask", "head", "gate"] = "mask"  # whose gradient is compared, if any is
    warmup: Share = 0.0  # the share of training without it; λ then rises for as long again
    class_balanced: bool = False  # whether each environment's classes are drawn equally often
    ceiling: Weight = 0.0  # the supervised loss, in nats, at which λ has faded to 0; 0 is none
    # whether the ceiling is, in place of nats, a share of the way from the loss at the end of the
    # warm-up to the loss of guessing
    relative_ceiling: bool = False

    def __post_init__(self) -> None:
        if not self.name:
            own = (name for name, cls in PENALTIES.items() if cls is type(self))
            object.__setattr__(self, "name", next(own, ""))

    def check(self) -> None:
        if self.relative_ceiling and not (self.warmup and self.ceiling):
            raise UserError(
                "method.penalty.relative_ceiling measures from the loss during the warm-up. Set "
                "method.penalty.warmup and method.penalty.ceiling above 0."
            )

    def value(self, groups: GroupOutputs) -> Float[Array, ""]:
        """The penalty, before its weight. It must be finite even if no group is `present`."""
        raise NotImplementedError

    @property
    def remembers(self) -> bool:
        return False

    def weight_at(self, done: Array) -> Array:
        """0 during the warm-up, then rising for as long again: a sudden jump kills the units."""
        risen = jnp.clip(done / jnp.maximum(self.warmup, 1e-9) - 1, 0, 1)
        return self.weight * jnp.where(self.warmup > 0, risen**2, 1)

    def headroom(self, risk: Array) -> Array:
        """A factor on the weight that falls from 1 to 0 over the last quarter below the ceiling.

        A model that predicts nothing is invariant too, and a large weight would settle for it.
        """
        left = 4 * (1 - jax.lax.stop_gradient(risk) / jnp.maximum(self.ceiling, 1e-9))
        return jnp.where(self.ceiling > 0, jnp.clip(left, 0, 1) ** 2, 1)

    def given_up(
        self, risk: Array, guessing: Array, done: Array, unpenalised: Float[Array, " 2"]
    ) -> tuple[Array, Float[Array, " 2"]]:
        """How far `risk` has gone from the unpenalised loss, 0, to that of guessing, 1.

        `unpenalised` holds running means of those two, which start as zeros and follow the batches
        until the warm-up ends. It is returned updated.
        """
        rate = jnp.where(done == 0, 1, _FORGETTING * (done < self.warmup))
        now = jax.lax.stop_gradient(jnp.stack([risk, guessing]))
        low, high = unpenalised = unpenalised + rate * (now - unpenalised)
        return (risk - low) / jnp.maximum(high - low, 1e-6), unpenalised

    def __call__(
        self,
        readout: Readout,
        params: PyTree,
        groups: Groups,
        logits: Float[Array, "group clip label"],
        scale: Array | None = None,
        running: PyTree = (),
    ) -> Terms:
        """`logits` are the readout's. `scale` is [group, unit], for the gradients' last axis.

        When the penalty `remembers`, `running` is shaped like `params` with a row per group.
        """
        risks = jax.vmap(risk)(logits, groups.labels, groups.weights)
        gradients = functools.partial(_group_gradients, readout, params, None, groups)
        value = self.value(GroupOutputs(*groups, logits, risks, groups.present, gradients))
        if jnp.shape(value):
            raise UserError(
                f"The penalty {self.name} must return one number, not an array of shape "
                f"{jnp.shape(value)}. Take its mean or its sum."
            )
        return Terms(weighted_mean(risks, groups.present), value, running)


@traced
class Penalty(GroupPenalty):
    """The built-in ones. The defaults are ST-IRM's penalty as printed."""

    name: str = "gradient_variance"
    estimator: Literal["plug_in", "split_half", "running"] = "plug_in"  # of the variance
    norm: Literal["squared", "trace", "relative"] = "squared"  # how the variance becomes a number
    mask_scaling: bool = True  # whether each gradient is multiplied by the mean mask
    momentum: Share = 0.97  # of the running estimator's mean gradients
    by_class: bool = False  # whether the variance is taken within each class

    @property
    def remembers(self) -> bool:
        return (self.name, self.estimator) == ("gradient_variance", "running")

    def check(self) -> None:
        super().check()
        if (
            self.mask_scaling
            and self.target == "head"
            and self.name in ("gradient_variance", "fishr")
        ):
            raise UserError(
                "method.penalty.mask_scaling needs one gradient per masked unit, which "
                "method.penalty.target=head does not give. Set mask_scaling to False."
            )

    def __call__(
        self,
        readout: Readout,
        params: PyTree,
        groups: Groups,
        logits: Float[Array, "group clip label"],
        scale: Array | None = None,
        running: PyTree = (),
    ) -> Terms:
        scale = scale if self.mask_scaling else None
        risks = jax.vmap(risk)(logits, groups.labels, groups.weights)
        if self.name == "vrex":
            value = penalties.vrex(risks, groups.present)
        elif self.name == "irm":
            value = penalties.irm_v1(logits, groups.labels, groups.weights)
        elif self.name == "fishr":
            value = penalties.fishr(clip_gradients(readout, params, groups, scale), groups.weights)
        else:
            gradients = functools.partial(_group_gradients, readout, params, scale)
            if self.by_class:

                def of_class(label: Array, running: PyTree) -> tuple[Array, PyTree]:
                    own = groups._replace(weights=groups.weights * (groups.labels == label))
                    return self._gradient_variance(gradients, own, running)

                values, running = jax.vmap(of_class)(jnp.arange(logits.shape[-1]), running)
                value = values.mean()
            else:
                value, running = self._gradient_variance(gradients, groups, running)
            if self.norm == "relative":
                each = clip_gradients(readout, params, groups, scale)
                value = penalties.relative(value, each, groups.weights)
        return Terms(weighted_mean(risks, groups.present), value, running)

    def _gradient_variance(
        self, gradients: Callable[[Groups], PyTree], groups: Groups, running: PyTree
    ) -> tuple[Array, PyTree]:
        norm: penalties.Norm = "squared" if self.norm == "squared" else "trace"
        if self.estimator == "plug_in":
            return penalties.gradient_variance(gradients(groups), groups.present, norm), running
        if self.estimator == "split_half":
            first, second = penalties.halves(groups)
            both = first.present & second.present
            value = penalties.split_half_variance(gradients(first), gradients(second), both, norm)
            return value, running
        own = gradients(groups)
        return penalties.running_variance(own, running, self.momentum, groups.present, norm)


PENALTIES: dict[str, type[GroupPenalty]] = dict.fromkeys(
    ("gradient_variance", "irm", "vrex", "fishr"), Penalty
)


def _group_gradients(
    readout: Readout, params: PyTree, scale: Array | None, groups: Groups
) -> PyTree:
    def group_risk(params: PyTree, group: Groups) -> Array:
        return risk(readout(params, group.states), group.labels, group.weights)

    return _scaled(penalties.group_gradients(group_risk, params, groups), scale)


def clip_gradients(
    readout: Readout, params: PyTree, groups: Groups, scale: Array | None = None
) -> PyTree:
    """Each clip's own gradient of its cross-entropy; leaves are [group, clip, ...]."""

    def clip_loss(params: PyTree, states: Array, label: Array) -> Array:
        return cross_entropy(readout(params, states[None])[0], label)

    per_clip = functools.partial(penalties.group_gradients, clip_loss, params)
    return _scaled(jax.vmap(per_clip)(groups.states, groups.labels), scale)


def _scaled(gradients: PyTree, scale: Array | None) -> PyTree:
    if scale is None:
        return gradients
    return jax.tree.map(lambda leaf: jax.vmap(jnp.multiply)(leaf, scale), gradients)
