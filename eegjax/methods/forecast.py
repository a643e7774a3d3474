"""Self-supervised pretraining (Tang et al., 2022): forecast the seconds that follow a clip."""

from typing import ClassVar

from jaxtyping import Array

from eegjax.data.feed.batches import Batch
from eegjax.methods.base import Forecaster, Loss, Method, Weights
from eegjax.methods.traced import traced
from eegjax.models.base import Forecast, Model
from eegjax.ops.forecasting import absolute_error, persistence
from eegjax.ops.losses import weighted_mean


@traced
class Forecasting(Method, Forecaster):
    tasks: ClassVar[tuple[str, ...]] = ("forecasting",)

    def loss(self, model: Model, weights: Weights, batch: Batch, key: Array, done: Array) -> Loss:
        errors = self.errors(model, weights, batch, key)
        logs = {name: weighted_mean(own, batch.weights) for name, own in errors.items()}
        return Loss(logs["mae"], 0.0, logs, {})

    def errors(
        self, model: Model, weights: Weights, batch: Batch, key: Array | None = None
    ) -> dict[str, Array]:
        rngs = None if key is None else {"dropout": key}
        made = model.apply(weights, batch.inputs, key is not None, method="forecast", rngs=rngs)
        assert isinstance(made, Forecast)
        return {
            "mae": absolute_error(made.forecast, made.future),
            "persistence_mae": absolute_error(persistence(made.past), made.future),
        }
