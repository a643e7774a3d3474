"""Whether the sections of a config go together."""

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.errors import UserError, listing
from eegjax.methods import METHODS
from eegjax.methods.base import Method
from eegjax.methods.stages import Adapting
from eegjax.models import MODELS
from eegjax.models.base import Model, Pretrainable
from eegjax.runs.settings import Settings


def check_task(settings: Settings) -> None:
    """Refuse a method, model or key that does not suit `data.task`."""
    task = settings.data.task
    if task not in settings.method.tasks:
        able = [name for name, method in METHODS.items() if task in method.tasks]
        raise UserError(
            f"With data.task={task}, method.name must be one of: {listing(able, 40)}. This method "
            f"needs data.task={' or '.join(settings.method.tasks)}."
        )
    if task == "forecasting" and not isinstance(settings.model, Pretrainable):
        able = [name for name, model in MODELS.items() if issubclass(model, Pretrainable)]
        raise UserError(f"This model cannot forecast. Set model.name to one of: {listing(able)}.")
    if task == "forecasting" and settings.train.sampling in ("balanced", "by_corpus"):
        raise UserError("Forecasting has no classes to balance. Set train.sampling=natural.")
    train, rises = settings.train, settings.model.reads == "rises"
    if task != "detection" and (train.overlap or settings.split.labelled_seconds):
        raise UserError("train.overlap and split.labelled_seconds need data.task=detection.")
    if task != "detection" and (rises or train.alarms_per_day):
        what = "This model follows whole recordings, so it" if rises else "train.alarms_per_day"
        raise UserError(f"{what} needs data.task=detection.")
    if settings.data.montage == "pairs" and not rises:
        able = [name for name, model in MODELS.items() if model.reads == "rises"]
        raise UserError(
            f"data.montage=pairs needs a model that takes any channels: {listing(able)}. For this "
            "one, set data.montage=bipolar."
        )
    if adapts(settings.method) and not settings.split.labelled_seconds:
        raise UserError(
            "This method adapts to each test patient from a few labelled clips. Set "
            "split.labelled_seconds, such as to 120."
        )


def check_format(settings: Settings, form: ClipFormat) -> None:
    """Refuse clips that the model cannot read, or the method cannot train it on."""
    settings.model.check_format(form.read)
    settings.method.check_model(Model(settings.model, form))


def adapts(method: Method) -> bool:
    return any(isinstance(stage, Adapting) for stage in method.stages())
