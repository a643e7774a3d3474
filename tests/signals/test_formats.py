"""Damaged files, and MNE's Raw objects."""

import mne
import numpy as np
import pytest

from eegjax import UserError
from eegjax.signals.base import stretches
from eegjax.signals.formats import open_signal
from eegjax.signals.mne_raw import from_raw
from tests.builders import noise

SAMPLES = noise(2, 1000).round()


def as_raw(**options):
    info = mne.create_info(["C3", "C4"], 200, "eeg")
    return mne.io.RawArray(SAMPLES * 1e-6, info, verbose="error", **options)


@pytest.mark.parametrize("suffix", [".fif", ".vhdr", ".set", ".lay", ".eeg", ".nwb", ".png"])
def test_a_damaged_file_gives_a_message(tmp_path, suffix):
    (path := tmp_path / f"a{suffix}").write_bytes(bytes(range(256)))
    with pytest.raises(UserError, match=f"cannot read .*a{suffix}"):
        open_signal(path)


def test_joined_raws_are_spliced():
    raw = mne.concatenate_raws([as_raw(), as_raw()], verbose="error")
    assert stretches(from_raw(raw)) == [(0, 5), (5, 10)]


def test_a_raw_made_from_microvolts_can_be_told_so():
    raw = mne.io.RawArray(SAMPLES, as_raw().info, verbose="error")
    np.testing.assert_allclose(from_raw(raw, "uV").read([0, 1], 0, 1000), SAMPLES, atol=1e-3)
