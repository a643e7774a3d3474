"""Properties of the signals, measured on EDF files that MNE reads back."""

import dataclasses

import mne
import numpy as np
import pytest
import scipy.signal

from eegjax.simulator import Simulation, artefacts
from eegjax.simulator.layouts import bids
from eegjax.simulator.plan import Artefact, Seizure, plan_corpus

RATE = 256
LEFT_TEMPORAL = (90, -90)


@pytest.fixture
def record(tmp_path):
    """Write a minute with the given events, and return its microvolts by electrode."""

    def record(seizures=(), artefacts=()):
        plan = plan_corpus(Simulation(patients=3), 0)[0]
        plan = dataclasses.replace(plan, seconds=60, seizures=seizures, artefacts=artefacts)
        bids.write(tmp_path, plan)
        raw = mne.io.read_raw_edf(next(tmp_path.rglob("*.edf")), verbose="error")
        names = [name.removesuffix("-Avg") for name in raw.ch_names]
        return dict(zip(names, raw.get_data(units="uV"), strict=True))

    return record


def seizure(kind, duration, hertz, microvolts, spread):
    return Seizure(10, duration, kind, kind, hertz, microvolts, LEFT_TEMPORAL, spread, seed=0)


def spectrum(trace, start=0, stop=60):
    return scipy.signal.welch(trace[start * RATE : stop * RATE], RATE, nperseg=2 * RATE, nfft=2048)


def power(trace, low, high, start=0, stop=60):
    hertz, density = spectrum(trace, start, stop)
    return density[(hertz >= low) & (hertz <= high)].mean()


def peak(trace, start=0, stop=60, above=1.5):
    hertz, density = spectrum(trace, start, stop)
    return hertz[np.argmax(density * (hertz > above))]


def test_background_falls_as_one_over_f_at_a_plausible_amplitude(record):
    trace = record()["Cz"]
    hertz, density = spectrum(trace)
    fitted = (hertz >= 2) & (hertz <= 35) & ((hertz < 7) | (hertz > 13))
    slope, _ = np.polyfit(np.log(hertz[fitted]), np.log(density[fitted]), 1)
    assert -2.4 < slope < -1.1
    assert 6 < trace.std() < 30


def test_neighbours_are_correlated(record):
    eeg = record()
    near, far = (np.corrcoef(eeg["P3"], eeg[other])[0, 1] for other in ("Pz", "F4"))
    assert near > 0.3 > far


def test_alpha_is_posterior_and_waxes_and_wanes(record):
    eeg = record()
    assert 8 <= peak(eeg["O1"], above=5) <= 12
    assert power(eeg["O1"], 8, 12) > 2.5 * power(eeg["F3"], 8, 12)
    by_window = [power(eeg["O1"], 8, 12, start, start + 2) for start in range(0, 60, 2)]
    assert max(by_window) > 5 * min(by_window)


def test_blinks_are_frontal_and_positive_and_the_mains_hum(record):
    eeg = record()
    assert eeg["Fp1"].max() > 1.5 * max(-eeg["Fp1"].min(), eeg["P3"].max())
    assert max(power(trace, 59.8, 60.2) / power(trace, 54, 57) for trace in eeg.values()) > 3


def test_absence_is_symmetric_spike_wave_at_three_hertz(record):
    eeg = record([seizure("absz", 8, 3.3, 200, spread=1)])
    assert peak(eeg["Fz"], 10, 18) == pytest.approx(3, abs=0.3)
    assert eeg["F3"][10 * RATE : 18 * RATE].std() == pytest.approx(
        eeg["F4"][10 * RATE : 18 * RATE].std(), rel=0.2
    )
    # A slow wave alone would have no power this high.
    assert power(eeg["Fz"], 15, 30, 10, 18) > 10 * power(eeg["Fz"], 15, 30, 30, 60)


def test_focal_seizure_slows_and_stays_near_its_focus(record):
    eeg = record([seizure("fnsz", 30, 7, 70, spread=0)])
    assert peak(eeg["T3"], 11, 17) > 1.4 * peak(eeg["T3"], 34, 40)
    ictal = {name: power(trace, 3, 7, 10, 40) for name, trace in eeg.items()}
    assert max(ictal, key=ictal.get) == "T3"
    assert ictal["T3"] > 10 * ictal["T4"]


def test_tonic_clonic_turns_from_fast_activity_to_slow_jerks(record):
    eeg = record([seizure("tcsz", 40, 14, 60, spread=1)])
    assert peak(eeg["Fz"], 13, 19) > 10
    assert peak(eeg["Fz"], 42, 50, above=0.5) < 2.5
    assert power(eeg["T3"], 30, 55, 13, 19) > 10 * power(eeg["T3"], 30, 55, 0, 10)


@pytest.mark.parametrize("kind", ["fnsz", "spsz", "cpsz", "gnsz", "absz", "tnsz", "tcsz", "mysz"])
def test_seizure_starts_at_its_onset(record, kind):
    change = record([seizure(kind, 8, 5, 100, spread=0.5)])["F3"] - record()["F3"]
    assert np.abs(change[: round(9.9 * RATE)]).max() < 1
    assert np.abs(change[10 * RATE : 12 * RATE]).max() > 15


@pytest.mark.parametrize("kind", artefacts.KINDS)
def test_artefact_starts_at_its_onset_and_may_outlast_the_recording(record, kind):
    spoilt, clean = record(artefacts=[Artefact(55, 8, kind, 50, seed=0)]), record()
    change = np.abs([spoilt[name] - clean[name] for name in clean])
    assert change[:, 5 * RATE : 54 * RATE].max() < 1
    assert change[:, 55 * RATE :].max() > 15
