import mne
import numpy as np
import pytest

from eegjax import UserError
from eegjax.corpora.recording import Recording
from eegjax.data.channels import electrodes
from eegjax.data.channels.derivation import MONTAGES, choose_channels, derive
from eegjax.data.channels.names import canonical, canonical_names
from eegjax.data.channels.quality import usable_channels
from tests.builders import ArraySignal, noise


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("EEG FP1-REF", "FP1"),
        ("EEG FP1-LE", "FP1"),
        ("Fp1-Avg", "FP1"),
        ("T7..", "T3"),
        ("F7-T7", "F7-T3"),
        ("EEG Fc1", "FC1"),
        ("EEG EKG1-REF", None),
        ("EEG 26-REF", None),
        ("PHOTIC PH", None),
        ("-", None),
        ("Fp1.", "FP1"),
        ("EEG Fp1-Ref", "FP1"),
        ("F7-CS2", "F7"),
        ("01", "O1"),
        ("T8-P8-1", "T4-T6"),
        ("EEG F3 - EEG C3", "F3-C3"),
        *((label, None) for label in ("1", "2", ".", "EEG ROC-REF", "LOC-ROC", "ECG EKG", "SPO2")),
    ],
)
def test_canonical(label, name):
    assert canonical(label) == name


def test_bipolar_channels_are_differences():
    derivation = derive(["EKG", "EEG P3-REF", "EEG C3-REF"], ["C3-P3", "P3"])
    assert derivation.sources == (1, 2)
    np.testing.assert_array_equal(derivation.weights, [[-1, 1], [1, 0]])


def test_bad_channel_lists_are_named():
    with pytest.raises(UserError, match="Q9"):
        choose_channels("C3,Q9", [])
    with pytest.raises(UserError, match="twice"):
        choose_channels(("T3", "T7"), [])


def test_mirroring_swaps_every_pair_and_reflects_positions():
    channels = (*electrodes.TEN_TWENTY, "C3-CZ", "CZ-C4")
    order, places = electrodes.mirror_order(channels), electrodes.positions(channels)
    np.testing.assert_allclose(places[order], places * [-1, 1, 1], atol=1e-12)
    assert electrodes.mirror_order(["C3", "FT9", "FT10"]).tolist() == [0, 2, 1]


def test_other_electrodes_lie_between_their_neighbours():
    fc1, *neighbours = electrodes.positions(["FC1", "FZ", "F3", "C3", "CZ"])
    assert np.linalg.norm(fc1 - np.mean(neighbours, axis=0)) < 0.25


TEN_TWENTY, BANANA = electrodes.TEN_TWENTY, MONTAGES["double-banana"]
SCALP = dict(zip((*TEN_TWENTY, "A1", "A2", "T1", "T2", ""), noise(24, 5), strict=True))


def measured(channels):
    return np.array([SCALP[a] - SCALP[b] for a, _, b in (c.partition("-") for c in channels)])


def derived(labels, channels, **options):
    derivation = derive(labels, channels, **options)
    return derivation.weights @ measured(labels)[list(derivation.sources)]


def with_labels(labels):
    return Recording("a", "a", ArraySignal(None, tuple(labels), None), ())


@pytest.mark.parametrize("labels", [TEN_TWENTY, BANANA[::-1], [f"{e}-A1" for e in TEN_TWENTY]])
def test_pairs_come_from_any_montage_that_joins_them(labels):
    pairs = (*BANANA, "T5-T3", "F7-F3")
    np.testing.assert_allclose(derived(labels, pairs), measured(pairs), atol=1e-4)


@pytest.mark.parametrize(
    "labels",
    [TEN_TWENTY, [f"{e}-CZ" for e in TEN_TWENTY if e != "CZ"], (*BANANA, "C3-CZ", "CZ-C4")],
)
def test_the_average_montage_does_not_depend_on_the_reference(labels):
    expected = measured(TEN_TWENTY) - measured(TEN_TWENTY).mean(axis=0)
    np.testing.assert_allclose(derived(labels, TEN_TWENTY, montage="average"), expected, atol=1e-4)


@pytest.mark.parametrize("montage", ["recorded", "average"])
def test_the_double_banana_does_not_give_electrodes(montage):
    with pytest.raises(UserError, match="bipolar"):
        derive(BANANA, TEN_TWENTY, montage)


def test_common_channels_of_bipolar_referential_and_other_files():
    bipolar = with_labels([*BANANA, "P7-T7", "T7-FT9", "T8-P8", "-", "ECG"])
    referential = with_labels([f"{name}-CS2" for name in TEN_TWENTY])
    assert set(choose_channels("common", [bipolar, referential, with_labels(["ECG"])])) == {*BANANA}
    assert derive(bipolar.signal.channels, ["T4-T6"]).sources == (BANANA.index("T4-T6"),)
    assert choose_channels("F3,C3,P3,O2", [], "bipolar") == ("F3-C3", "C3-P3")
    assert (len(BANANA), len(MONTAGES["tcp"])) == (18, 22)


def test_interpolation_agrees_with_mne():
    info = mne.create_info(list(TEN_TWENTY), 200, "eeg")
    raw = mne.io.RawArray(measured(TEN_TWENTY), info, verbose="error")
    places = dict(zip(TEN_TWENTY, 0.09 * electrodes.positions(TEN_TWENTY), strict=True))
    raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    raw.info["bads"] = ["FZ", "PZ"]
    expected = raw.interpolate_bads(origin=(0, 0, 0), verbose="error").get_data()
    kept = [name for name in TEN_TWENTY if name not in ("FZ", "PZ")]
    np.testing.assert_allclose(derived(kept, TEN_TWENTY, interpolate=True), expected, atol=1e-3)
    with pytest.raises(UserError, match="one scalp electrode in 4"):
        derive(TEN_TWENTY[:10], TEN_TWENTY, interpolate=True)


def test_contacts_have_no_place_and_no_mirror_image():
    channels = choose_channels("G1,G2", [with_labels(["POL G2", "POL G1"])])
    assert derive(["POL G2", "POL G1"], channels).weights.tolist() == [[0, 1], [1, 0]]
    assert electrodes.mirror_order(channels).tolist() == [0, 1]
    with pytest.raises(UserError, match=r"model\.graph=correlation"):
        electrodes.positions(channels)
    with pytest.raises(UserError, match="no scalp EEG"):
        derive(["C3"], ["C3"], contacts=["C3"])


def test_other_spellings():
    spellings = {"C3/A2": "C3-A2", "C4M1": "C4-M1", "Fp1-AVR": "FP1", "EEG.AF3": "AF3"}
    spellings |= {"T3/T7": "T3", "Fp1 (Ref)": "FP1", "EEG Cz-RF": "CZ", "O2-SAT": None}
    assert {label: canonical(label) for label in spellings} == spellings


def test_an_unknown_suffix_is_a_reference_if_the_electrodes_share_it():
    labels = [*(f"EEG {name}-Q7" for name in TEN_TWENTY), "O2 Sat", "EKG-Q7"]
    assert canonical_names(labels) == [*TEN_TWENTY, None, None]
    assert canonical_names(["C3", "C4", "C3-gamma", "C4-gamma"]) == ["C3", "C4", None, None]


OWN_EAR = [f"{name}-A{2 - (name[-1] in '1357')}" for name in TEN_TWENTY]


@pytest.mark.parametrize("extra", [[], ["T1-T2"], ["T1"], [*BANANA[:4]] * 6])
def test_each_side_against_its_own_ear(extra):
    labels, pairs = [*OWN_EAR, "A1-A2", *extra], (*BANANA, "C3-C4")
    np.testing.assert_allclose(derived(labels, pairs), measured(pairs), atol=1e-4)
    np.testing.assert_allclose(derived(labels, TEN_TWENTY), measured(OWN_EAR), atol=1e-4)
    average = measured(TEN_TWENTY) - measured(TEN_TWENTY).mean(axis=0)
    np.testing.assert_allclose(derived(labels, TEN_TWENTY, montage="average"), average, atol=1e-4)


@pytest.mark.parametrize(
    ("labels", "pair", "warns"),
    [(OWN_EAR, "C3-C4", True), (OWN_EAR, "C3-P3", False), ([*OWN_EAR, "A1-A2"], "C3-C4", False)],
)
def test_ears_that_no_signal_joins(labels, pair, warns):
    recording = Recording("a", "a", ArraySignal(None, tuple(labels), noise(20, 400)), ())
    assert bool(usable_channels(recording, [pair], "recorded", "skip")[1]) == warns
