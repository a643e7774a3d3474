from pathlib import Path

import numpy as np
import pytest

from eegjax import UserError
from eegjax.corpora.recording import Recording
from eegjax.data.channels.electrodes import TEN_TWENTY
from eegjax.data.channels.pairs import SLOTS, usable_pairs
from tests.builders import ArraySignal, noise


def pairs_of(labels, flat=(), bad=()):
    samples = noise(len(labels), 2000) * ~np.isin(labels, flat)[:, None]
    signal = ArraySignal(Path("a"), tuple(labels), samples)
    return *usable_pairs(Recording("a", "p", signal, (), bad=bad)), samples


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (" ".join([*TEN_TWENTY, "A1", "T1", "ECG"]), " ".join(SLOTS)),
        ("C3-P3 C4-P4", "C3-P3 C4-P4"),
        ("Fp1 Fp2 C3 C4 T7 T8 O1 O2", "FP1-T3 T3-O1 FP1-C3 C3-O1 FP2-C4 C4-O2 FP2-T4 T4-O2"),
        ("TP9 AF7 AF8 TP10", "TP9-AF7 AF8-AF7 TP10-AF8"),
        ("T3-C3 C3-Cz Cz-C4", "T3-C3 CZ-C3 C4-CZ"),
    ],
)
def test_the_pairs_of_a_montage(labels, expected):
    found = pairs_of(labels.split())[0]
    assert {frozenset(own.split("-")) for own in found} == {
        frozenset(own.split("-")) for own in expected.split()
    }


@pytest.mark.parametrize(("more", "warns"), [([], True), (["A1-A2"], False)])
def test_pairs_across_unjoined_ears_are_told(more, warns):
    assert ("different ears" in str(pairs_of(["C3-A1", "C4-A2", "Cz-A1", *more])[2])) == warns


def test_dead_and_bad_electrodes_are_stepped_over_and_spare_slots_are_zero():
    pairs, derivation, warnings, samples = pairs_of(TEN_TWENTY, flat=["C3"], bad=("T4",))
    made = derivation.weights @ samples[list(derivation.sources)]
    named = dict(zip(TEN_TWENTY, samples, strict=True))
    assert len(pairs) == 16 and not made[16:].any() and len(made) == 18
    for first, second in [("F3", "P3"), ("F8", "T6")]:
        np.testing.assert_allclose(
            made[pairs.index(f"{first}-{second}")], named[first] - named[second]
        )
    assert warnings == ["left out as flat, not a number or sampled too slowly: C3"]


@pytest.mark.parametrize(
    "labels", [["C3-P3", "ECG"], ["C3", "C4"], ["SEEG LA1", "SEEG LA2", "SEEG LA3"]]
)
def test_fewer_than_two_pairs_are_refused(labels):
    with pytest.raises(UserError, match="fewer than two pairs"):
        pairs_of(labels)
