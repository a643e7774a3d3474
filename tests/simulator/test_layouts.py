import csv
import re

import mne
import numpy as np
import pytest
import scipy.signal

from eegjax.simulator import Simulation, scalp, simulate
from eegjax.simulator.layouts import LAYOUTS
from eegjax.simulator.plan import plan_corpus

ADULT_SCALP = ("tusz", "tusz_v1", "bids")
SIZE = {"patients": 6, "recordings": 2, "seconds": 40}
SEED = 0  # its recordings cover every rate and montage
PLANS = sorted(plan_corpus(Simulation(**SIZE), SEED), key=lambda p: (p.patient.number, p.session))


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("layouts")
    for layout in ADULT_SCALP:
        simulate(root / layout, Simulation(layout=layout, **SIZE), SEED)
    return root


def recordings(folder):
    """Each plan with its EDF file. Identifiers sort as patient numbers do."""
    return zip(PLANS, sorted(folder.rglob("*.edf"), key=lambda path: path.name), strict=True)


def table(path, delimiter=","):
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    return list(csv.DictReader(lines, delimiter=delimiter))


def bounds(plan):
    return pytest.approx([time for s in plan.seizures for time in (s.onset, s.end)])


def test_the_fixture_has_recordings_with_and_without_seizures():
    assert {bool(plan.seizures) for plan in PLANS} == {True, False}


def test_registry_and_setting_name_the_same_layouts():
    assert set(Simulation.__annotations__["layout"].__args__) == set(LAYOUTS)


def test_tusz_annotations_match_the_plan(root):
    onsets_differ = False
    for plan, path in recordings(root / "tusz"):
        subset = {"train": "train", "validation": "dev", "test": "eval"}[plan.patient.subset]
        pattern = rf"edf/{subset}/([a-z]{{8}})/(s\d+)_\d{{4}}/0\d_tcp_\w+/\1_\2_t000.edf"
        assert re.fullmatch(pattern, path.relative_to(root / "tusz").as_posix())
        term = table(path.with_suffix(".csv_bi"))
        times = [float(row[key]) for row in term for key in ("start_time", "stop_time")]
        assert times == (bounds(plan) if plan.seizures else [0, 1])
        assert {row["label"] for row in term} == {"seiz" if plan.seizures else "bckg"}

        rows = table(path.with_suffix(".csv"))
        assert len({row["channel"] for row in rows}) == (
            20 if path.parent.name[-2:] == "_a" else 22
        )
        for seizure in plan.seizures:
            own = [
                (float(row["start_time"]), float(row["stop_time"]))
                for row in rows
                if row["label"] == seizure.type
                and seizure.onset - 1 < float(row["start_time"]) < seizure.end
            ]
            starts, stops = zip(*own, strict=True)
            assert (min(starts), max(stops)) == pytest.approx((seizure.onset, seizure.end))
            onsets_differ |= len(set(starts)) > 1
    assert onsets_differ


def test_tusz_v1_annotations_match_the_plan(root):
    for plan, path in recordings(root / "tusz_v1"):
        subset = "dev" if plan.patient.subset == "test" else "train"
        pattern = rf"edf/{subset}/0\d_tcp_\w+/\d{{3}}/(\d{{8}})/(s\d+)[_\d]{{11}}/\1_\2_t000.edf"
        assert re.fullmatch(pattern, path.relative_to(root / "tusz_v1").as_posix())
        types = [seizure.type for seizure in plan.seizures]
        for suffix, labels in (("", types), ("_bi", ["seiz"] * len(types))):
            lines = path.with_suffix(f".tse{suffix}").read_text().splitlines()
            starts, stops, found, _ = zip(*map(str.split, lines[2:]), strict=True)
            assert starts[1:] == stops[:-1]
            assert (float(starts[0]), float(stops[-1])) == (0, plan.seconds)
            assert list(map(float, starts[1:])) == bounds(plan)
            assert list(found[1::2]) == labels
            per_channel = path.with_suffix(f".lbl{suffix}").read_text()
            assert all(f"'{label}'" in per_channel for label in labels)


def test_bids_annotations_match_the_plan(root):
    labels = {"fnsz": "sz_foc", "gnsz": "sz_gen", "absz": "sz_gen_nm_typical"}
    labels["tcsz"] = "sz_gen_m_tonicClonic"
    people = table(root / "bids" / "participants.tsv", "\t")
    assert list(people[0]) == ["participant_id", "split", "age", "sex", "site"]
    splits = {row["participant_id"]: row["split"] for row in people}
    for plan, path in recordings(root / "bids"):
        assert splits[path.name.partition("_")[0]] == plan.patient.subset
        rows = table(path.with_name(path.name.replace("eeg.edf", "events.tsv")), "\t")
        found = [(float(row["onset"]), float(row["duration"]), row["eventType"]) for row in rows]
        planned = [(s.onset, s.duration, labels[s.type]) for s in plan.seizures]
        assert found == (planned or [(0, plan.seconds, "bckg")])


def test_layouts_hold_the_same_signals(root):
    rates, references = set(), set()
    for pairs in zip(*(recordings(root / layout) for layout in ADULT_SCALP), strict=True):
        bipolar = []
        for plan, path in pairs:
            raw = mne.io.read_raw_edf(path, exclude=["IBI", "BURSTS", "SUPPR"], verbose="error")
            assert raw.n_times == plan.seconds * raw.info["sfreq"]
            rates.add(raw.info["sfreq"])
            references.add(raw.ch_names[0].rpartition("-")[2])
            names = [name.removeprefix("EEG ").partition("-")[0].upper() for name in raw.ch_names]
            eeg = raw.get_data([names.index(name) for name in scalp.SCALP], units="uV")
            bipolar.append(scipy.signal.resample(np.diff(eeg, axis=0), plan.seconds * 200, axis=1))
        for other in bipolar[1:]:
            np.testing.assert_allclose(other, bipolar[0], atol=0.5)
    assert rates == {250, 256, 400}
    assert references == {"REF", "LE", "Avg"}
