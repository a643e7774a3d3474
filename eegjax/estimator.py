"""Any config as a scikit-learn classifier of epochs."""

import contextlib
import logging
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from ml_collections import ConfigDict
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d

from eegjax.config import load_config, override, validate
from eegjax.errors import UserError, UserValueError
from eegjax.runs.settings import Settings
from eegjax.signals.arrays import EpochSignal, epoch_signal
from eegjax.signals.base import Units
from eegjax.training import in_memory
from eegjax.training.checks import adapts

log = logging.getLogger(__name__)
_STAND_IN_GROUPS = 8


@contextlib.contextmanager
def _as_value_errors() -> Iterator[None]:
    """Mistakes become ValueErrors here alone: a reader's `except ValueError` must not hide one."""
    try:
        yield
    except UserError as error:
        raise UserValueError(*error.args).with_traceback(error.__traceback__) from None


class EEGClassifier(ClassifierMixin, BaseEstimator):
    """`fit(X, y, groups)` and `predict_proba(X)` over an `mne.Epochs` or [epoch, channel, sample].

    `config` is a shipped config's name, a file or a `ConfigDict`, and `overrides` sets its dotted
    keys. An array needs `sfreq`; models and montages that use electrode positions also need
    `ch_names`. Its `units` are V, mV, uV or nV, and `auto` tells volts from microvolts once, in
    `fit`. That sets `units_`, `classes_` and `n_features_in_`, the number of channels.

    - An `mne.Epochs` brings its own rate, names and unit. Epochs are cut to whole seconds, and must
      be as long in `predict` as in `fit`.
    - Named channels may come in any order. Unnamed ones count as intracranial contacts, and must
      be as many in `predict` as in `fit`, unless `data.channels` is `all`.
    - Later arrays are read in `units_`, with a warning if they look like another unit.
      `set_params(units="V")` overrides it without fitting again.
    - Two classes train a detector, and more train a classifier. The last epoch's weights are kept,
      unless `overrides` sets `split.validation`.
    - A mistake raises a `UserError` that is also a `ValueError`.
    - Nothing is left on disk, and a fitted classifier can be pickled.
    """

    # With scikit-learn's metadata routing on, `fit` is handed the groups that split the folds.
    __metadata_request__fit: ClassVar[dict[str, bool]] = {"groups": True}

    def __init__(
        self,
        config: str | Path | ConfigDict = "detect_stirm",
        overrides: Mapping[str, Any] | None = None,
        *,
        sfreq: float | None = None,
        ch_names: Sequence[str] | None = None,
        units: Units = "auto",
    ) -> None:
        self.config = config
        self.overrides = overrides
        self.sfreq = sfreq
        self.ch_names = ch_names
        self.units = units

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """`groups` names each epoch's patient. With two classes, the later one is the seizure.

        Without `groups`, eight stretches of consecutive epochs stand in for patients, with a
        warning if the method uses them.
        """
        with _as_value_errors():
            self._fit(epoch_signal(X, self.sfreq, self.ch_names, self.units), y, groups)
        return self

    def predict_proba(self, X: Any, groups: Any = None) -> np.ndarray:
        """[epoch, class], in the order of `classes_`.

        Only MTL, which reads each patient's mean, needs `groups`. Without them, X is one patient's.
        """
        check_is_fitted(self)
        with _as_value_errors():
            signal = self._as_fitted(X)
            patients = None if groups is None else column_or_1d(groups)
            if patients is not None and len(patients) != len(signal.samples):
                raise UserError(f"X has {len(signal.samples)} epochs, and groups {len(patients)}.")
            return in_memory.epoch_probabilities(self.model_, signal, patients)

    def predict(self, X: Any, groups: Any = None) -> np.ndarray:
        """Each epoch's likeliest class."""
        likeliest = self.predict_proba(X, groups).argmax(axis=1)
        return np.asarray(self.classes_[likeliest])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def _fit(self, signal: EpochSignal, y: Any, groups: Any) -> None:
        y = column_or_1d(y)
        check_classification_targets(y)
        classes, labels = np.unique(y, return_inverse=True)
        if len(classes) < 2:
            raise UserError(f"y has only the class {classes[0]}, and training needs two or more.")
        settings, count = self._settings(signal, len(classes)), len(signal.samples)
        if groups is None:
            groups = np.arange(count) * _STAND_IN_GROUPS // count
            if settings.split.validation or any(own.grouping for own in settings.method.stages()):
                log.warning(
                    "fit was given no groups, so stretches of consecutive epochs stand in for "
                    "patients. In cross_val_score, add params={'groups': groups}."
                )
        patients = np.unique(column_or_1d(groups), return_inverse=True)[1]
        if not count == len(labels) == len(patients):
            raise UserError(f"X has {count} epochs, y {len(labels)} and groups {len(patients)}.")
        self.model_ = in_memory.fit_epochs(
            settings, signal, labels, patients, list(map(str, classes))
        )
        self.classes_ = classes
        self.units_: Units = signal.units
        self.n_features_in_ = len(signal.channels)

    def _as_fitted(self, X: Any) -> EpochSignal:
        # A classifier that release 0.1.0 pickled has kept neither its unit nor its width.
        units: Units = getattr(self, "units_", "auto")
        signal = epoch_signal(X, self.sfreq, self.ch_names, self.units, units)
        count = len(signal.channels)
        fitted = getattr(self, "n_features_in_", count)
        # With data.channels=all the model has no channels of its own, and reads any number.
        if count != fitted and not signal.named and self.model_.model.form.channels:
            raise UserError(
                f"X has {count} unnamed channels, but fit was given {fitted}. Give the same "
                "channels in the same order, or fit with ch_names."
            )
        return signal

    def _settings(self, signal: EpochSignal, classes: int) -> Settings:
        """The epochs decide the task and the clips, and the caller's splitter does the testing."""
        config = self.config if isinstance(self.config, ConfigDict) else load_config(self.config)
        decided = {
            "data.task": "detection" if classes == 2 else "classification",
            "data.clip_seconds": signal.epoch_seconds,
            "split.kind": "all",
            "split.file": "",
        }
        changes = {"split.validation": 0.0, **(self.overrides or {})}
        if clash := [key for key, value in decided.items() if changes.get(key, value) != value]:
            raise UserError(f"The epochs decide {clash[0]}, so it cannot be among the overrides.")
        settings = validate(override(config, changes | decided))
        if adapts(settings.method) or settings.split.labelled_seconds:
            raise UserError("This config adapts to each test patient. Use eegjax.train or adapt.")
        return settings
