"""For methods that work on the inside of one model's encoder."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from jaxtyping import Array

from eegjax.data.feed.batches import Batch
from eegjax.errors import UserError
from eegjax.methods.base import Weights
from eegjax.models.base import Architecture, Inputs, Model

T = TypeVar("T")


def require_model(model: Model, kind: type[Architecture], name: str) -> None:
    """`name` is both the method's and its model's."""
    if not isinstance(model.architecture, kind):
        raise UserError(
            f"method.name={name} trains only its own network. Set model.name={name}, or choose "
            "another method, such as erm."
        )


def with_encoder(
    function: Callable[[Any, Inputs], T], model: Model, weights: Weights, batch: Batch, key: Array
) -> tuple[T, Mapping[str, Any]]:
    """`function(encoder, inputs)`, and what belongs in `Loss.changed`. `key` is for dropout."""

    def call(bound: Model) -> T:
        inputs = bound.inputs(batch.inputs, batch.lengths, batch.weights, batch.patients)
        return function(bound.encoder, inputs)

    return model.apply(weights, method=call, rngs={"dropout": key}, mutable=["batch_stats"])
