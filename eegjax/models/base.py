"""What every model is: an encoder and a head."""

import dataclasses
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, NamedTuple, Self

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int, PyTree

from eegjax.data.channels.electrodes import is_contact
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.errors import UserError, listing
from eegjax.ops import sequences
from eegjax.options import Options

# PyTorch's default, U(±1/√fan_in), with which the published recipes were tuned.
torch_uniform = nn.initializers.variance_scaling(1 / 3, "fan_in", "uniform")


class Inputs(NamedTuple):
    """What an encoder is given."""

    standardised: Float[Array, "clip time channel bin"]  # zero past each clip's length
    raw: Float[Array, "clip time channel bin"]
    lengths: Int[Array, " clip"]
    # For an encoder's own losses and batch statistics.
    weights: Any = None  # [clip]; 0 for the rows that fill a short batch
    identities: Any = None  # [clip, training patient], one-hot; all 0 outside training

    @property
    def signal(self) -> Float[Array, "clip sample channel"]:
        """The standardised seconds end to end, for a model that reads the signal."""
        clips, _, channels, _ = self.standardised.shape
        return self.standardised.swapaxes(2, 3).reshape(clips, -1, channels)

    @property
    def samples(self) -> Int[Array, " clip"]:
        """How much of each `signal` is not padding."""
        return self.lengths * self.raw.shape[-1]


class Encoding(NamedTuple):
    """What an encoder returns. One without steps or nodes makes that axis 1 long."""

    states: Float[Array, "clip time node unit"]
    lengths: Int[Array, " clip"]
    losses: Mapping[str, Array] | None = None  # the model's own, added to any method's objective

    @classmethod
    def of_clips(
        cls, features: Float[Array, "clip unit"], losses: Mapping[str, Array] | None = None
    ) -> "Encoding":
        return cls(features[:, None, None], jnp.ones(len(features), int), losses)

    @property
    def last(self) -> Float[Array, "clip node unit"]:
        return sequences.last(self.states, self.lengths)


class Forecast(NamedTuple):
    """Standardised spectra."""

    past: Float[Array, "clip time channel bin"]
    future: Float[Array, "clip horizon channel bin"]
    forecast: Float[Array, "clip horizon channel bin"]


@dataclasses.dataclass(frozen=True)
class Architecture(Options):
    """The `model` section of a config. Its fields are that section's keys."""

    # Keys that may name a .npy file, and the rows it must have. Its content is stored with the
    # weights, as the encoder's variable of that name in the collection "tables".
    tables: ClassVar[dict[str, int]] = {}
    # What each second of its input holds: log amplitudes by frequency, microvolts by time, or
    # what `eegjax.data.clips.rises` describes. A model that reads those must ignore flat channels.
    reads: ClassVar[Literal["spectra", "signal", "rises"]] = "spectra"

    def check_format(self, form: ClipFormat) -> None:
        """Raise `UserError`, before training starts, if it cannot read such clips."""

    def caveats(self) -> list[str]:
        """What a reader of this model's scores must be told."""
        return []

    def constrained(self, params: PyTree) -> PyTree:
        """`params`, which has "encoder" and "head", as it must be after every update."""
        return params

    def encoder(self, form: ClipFormat) -> nn.Module:
        """A module from `(Inputs, train)` to `Encoding`."""
        raise NotImplementedError

    def head(self, outputs: int) -> nn.Module:
        """A module from `([clip, node, unit], train)` to [clip, outputs], with no batch state."""
        raise NotImplementedError


@dataclasses.dataclass(frozen=True)
class Pretrainable(Architecture):
    """One that can learn by forecasting, and start from weights learned that way."""

    pretrained: str = ""  # a forecasting run, or a checkpoint of Tang et al., to start from

    def decoder(self, form: ClipFormat) -> nn.Module:
        """A module from the encoder's `context(inputs, train)` to [clip, horizon, channel, bin]."""
        raise NotImplementedError

    def needs(self, source: Self) -> dict[str, Any]:
        """The values that keys must have for the encoder to start from `source`'s."""
        raise NotImplementedError


def require_scalp(form: ClipFormat, model: str) -> None:
    if contacts := list(filter(is_contact, form.channels)):
        raise UserError(
            f"model.name={model} needs scalp electrodes, not {listing(contacts, 3)}. Choose a "
            "model that uses no positions, such as lstm."
        )


class NodeMaxHead(nn.Module):
    """Dropout, ReLU, a Dense layer on each node, and the maximum over nodes."""

    outputs: int
    dropout: float
    kernel_init: nn.initializers.Initializer = torch_uniform

    @nn.compact
    def __call__(self, states: Float[Array, "clip node unit"], train: bool) -> Array:
        states = nn.relu(nn.Dropout(self.dropout, deterministic=not train)(states))
        dense = nn.Dense(self.outputs, kernel_init=self.kernel_init, name="dense")
        return dense(states).max(axis=-2)


class Model(nn.Module):
    """An architecture for clips of one format. The `input` collection holds its normalisation."""

    architecture: Architecture
    form: ClipFormat
    patients: int = 0  # how many an adversary must tell apart; prediction needs none

    def setup(self) -> None:
        outputs = 1 if self.form.task == "detection" else len(self.form.classes)
        self.encoder = self.architecture.encoder(self.form.read)
        self.head = self.architecture.head(outputs)
        if self.form.horizon and isinstance(self.architecture, Pretrainable):
            self.decoder = self.architecture.decoder(self.form)

    def __call__(self, features: Array, lengths: Array, train: bool = False) -> Array:
        if self.form.horizon:
            return self.forecast(features, train).forecast
        return self.classify(self.encode(features, lengths, train).last, train)

    @nn.nowrap
    def initial(
        self, key: Array, features: Any, lengths: Any, given: Mapping[str, Any]
    ) -> dict[str, Any]:
        """`init`, around collections that are `given`."""
        return dict(self.apply(given, features, lengths, rngs={"params": key}, mutable=True)[1])

    @nn.compact
    def standardise(self, features: Array) -> Array:
        mean = self.variable("input", "mean", jnp.zeros, ()).value
        deviation = self.variable("input", "deviation", jnp.ones, ()).value
        return (features - mean) / deviation

    def encode(
        self,
        features: Array,
        lengths: Array,
        train: bool = False,
        weights: Array | None = None,
        patients: Array | None = None,
    ) -> Encoding:
        return self.encoder(self.inputs(features, lengths, weights, patients), train)

    def inputs(
        self, features: Array, lengths: Array, weights: Array | None, patients: Array | None
    ) -> Inputs:
        seen = sequences.within(lengths, features.shape[1])[:, :, None, None]
        return Inputs(
            jnp.where(seen, self.standardise(features), 0),
            features,
            lengths,
            jnp.ones(len(features)) if weights is None else weights,
            jax.nn.one_hot(
                -jnp.ones_like(lengths) if patients is None else patients, self.patients
            ),
        )

    def forecast(self, features: Array, train: bool = False) -> Forecast:
        """`features` are whole clips, each followed by its future, which the encoder never sees."""
        seconds = self.form.seconds
        past, future = jnp.split(self.standardise(features), [seconds], axis=1)
        inputs = Inputs(past, features[:, :seconds], jnp.full(len(features), seconds))
        return Forecast(past, future, self.decoder(self.encoder.context(inputs, train)))

    def classify(self, states: Array, train: bool = False) -> Float[Array, "clip label"]:
        logits = self.head(states, train)
        if self.form.task == "detection":
            # Softmax over (0, z) is the sigmoid of z, so methods need no binary case.
            logits = jnp.concatenate([jnp.zeros_like(logits), logits], axis=-1)
        return logits
