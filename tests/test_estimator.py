import copy
import pickle

import mne
import numpy as np
import pytest
import sklearn
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GroupKFold, cross_val_score

from eegjax import EEGClassifier, UserError

NAMES = ["C3", "P3", "C4", "P4"]
GROUPS = np.tile(list("fedcba"), 12)
TINY = {"model.units": 8, "model.layers": 1, "method.groups": 2, "train.batch_size": 8}


def rhythms(classes=2):
    """Microvolts at 256 Hz, with MNE's extra sample. Each class but the first has a rhythm."""
    rng = np.random.default_rng(0)
    labels = rng.permutation(len(GROUPS)) % classes
    hertz = np.array([0, 5, 20])[labels][:, None, None]
    wave = np.sin(2 * np.pi * hertz * np.arange(769) / 256) * np.array([60, 0, 60, 0])[:, None]
    return rng.normal(0, 20, wave.shape) + wave, labels


def as_epochs(samples):
    return mne.EpochsArray(samples * 1e-6, mne.create_info(NAMES, 256, "eeg"), verbose="error")


def test_stirm_cross_validates_on_unnamed_arrays(caplog):
    (x, y), overrides = rhythms(), TINY | {"train.epochs": 8, "train.learning_rate": 0.01}
    scores = cross_val_score(
        EEGClassifier(overrides=overrides, sfreq=256),
        *(x, y),
        groups=GROUPS,
        cv=GroupKFold(2),
        scoring="roc_auc",
        error_score="raise",
    )
    assert scores.min() > 0.9
    assert "given no groups" in caplog.text


def test_epochs_cross_validate_with_routed_groups(caplog):
    x, y = rhythms()
    with sklearn.config_context(enable_metadata_routing=True):
        estimator = EEGClassifier("detect_best", {"split.validation": 0.25})
        scores = cross_val_score(
            estimator, as_epochs(x), y, params={"groups": GROUPS}, cv=GroupKFold(2)
        )
    assert scores.min() > 0.9
    assert "given no groups" not in caplog.text


def test_named_classes_any_order_and_pickling():
    x, y = rhythms(3)
    names = np.array(["none", "slow", "fast"])[y]
    fitted = EEGClassifier("detect_band_power", sfreq=256, ch_names=NAMES).fit(x, names, GROUPS)
    assert fitted.classes_.tolist() == ["fast", "none", "slow"]
    assert (fitted.predict(x) == names).all()
    expected, loaded = fitted.predict_proba(x), pickle.loads(pickle.dumps(fitted))
    np.testing.assert_allclose(loaded.predict_proba(x[::-1])[::-1], expected, atol=1e-4)
    reordered = as_epochs(x).reorder_channels(NAMES[::-1])
    np.testing.assert_allclose(fitted.predict_proba(reordered), expected, atol=1e-4)
    with pytest.raises(ValueError, match="last 2 s, not 3"):
        fitted.predict(x[..., :512])
    with pytest.raises(UserError, match="lacks C4"):
        fitted.predict(as_epochs(x).drop_channels(["C4"]))


@pytest.fixture(scope="module")
def in_volts():
    x, y = rhythms()
    return EEGClassifier("detect_band_power", sfreq=256).fit(1e-6 * x, y, GROUPS)


def test_the_unit_found_in_fit_holds_for_epochs_scored_alone(in_volts, caplog):
    x, y = rhythms()
    volts = 1e-6 * x
    volts[y == 1] *= 400  # large enough to pass for microvolts
    among = in_volts.predict_proba(np.concatenate([volts[y == 0], volts]))[-len(y) :]
    assert in_volts.units_ == "V" and "suggests" not in caplog.text
    np.testing.assert_allclose(in_volts.predict_proba(volts[y == 1]), among[y == 1], atol=1e-5)
    assert "read in V, as in fit" in caplog.text
    told = copy.copy(in_volts).set_params(units="uV")
    np.testing.assert_allclose(told.predict_proba(x), in_volts.predict_proba(1e-6 * x), atol=1e-4)


@pytest.mark.parametrize("channels", [[0, 0, 1, 2, 3], [1, 2, 3]])
def test_another_number_of_unnamed_channels_is_refused(in_volts, channels):
    assert in_volts.n_features_in_ == 4
    with pytest.raises(ValueError, match=f"{len(channels)} unnamed channels, but fit was given 4"):
        in_volts.predict(1e-6 * rhythms()[0][:, channels])


def test_a_classifier_pickled_without_its_unit_still_finds_it_in_each_call(in_volts):
    old, x = copy.copy(in_volts), rhythms()[0]
    del old.units_, old.n_features_in_
    old = pickle.loads(pickle.dumps(old))
    np.testing.assert_allclose(old.predict_proba(x), in_volts.predict_proba(1e-6 * x), atol=1e-4)


def test_unnamed_channels_are_eeg_to_a_per_channel_config():
    x, y = rhythms()
    overrides = {"data.channels": "all", "data.per_channel": True}
    fitted = EEGClassifier("detect_band_power", overrides, sfreq=256).fit(x, y, GROUPS)
    seizure = fitted.predict_proba(x)[:, 1]
    assert seizure[y == 1].min() > seizure[y == 0].max()
    assert fitted.predict_proba(x[:2, :3]).shape == (2, 2)


@pytest.mark.parametrize(
    ("keys", "change", "message"),
    [
        ({"sfreq": None}, lambda x, y: (x, y), "Give sfreq"),
        ({}, lambda x, y: (x[:, 0], y), "has the shape"),
        ({}, lambda x, y: (x[..., :100], y), "under a second"),
        ({}, lambda x, y: (x * np.nan, y), "holds NaN"),
        ({}, lambda x, y: (x, y[1:]), "72 epochs, y 71"),
        ({}, lambda x, y: (x, 0 * y), "only the class 0"),
        ({"ch_names": NAMES[1:]}, lambda x, y: (x, y), "ch_names has 3"),
        ({"overrides": {"data.clip_seconds": 9}}, lambda x, y: (x, y), "epochs decide"),
        ({"config": "detect_dist_dcrnn"}, lambda x, y: (x, y), "needs scalp electrodes"),
    ],
)
def test_mistakes_are_named(keys, change, message):
    estimator = EEGClassifier(**{"sfreq": 256} | keys)
    with pytest.raises(UserError, match=message) as raised:
        estimator.fit(*change(*rhythms()), GROUPS)
    assert isinstance(raised.value, ValueError)
    with pytest.raises(NotFittedError):
        estimator.predict(rhythms()[0])
