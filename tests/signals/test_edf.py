import contextlib
import datetime

import mne
import numpy as np
import pyedflib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegjax import UserError
from eegjax.corpora.formats import read_corpus
from eegjax.corpora.recording import Event
from eegjax.signals.base import stretches
from eegjax.signals.edf import open_edf
from tests.builders import noise
from tests.edf_bytes import annotations, channel, write

VALUES = noise(1, 800)[0].round(1)


def whole(signal, index):
    return signal.read([index], 0, round(signal.seconds * signal.rate([index])))[0]


@pytest.mark.parametrize(
    "name",
    [
        "PN00-5_sample.edf",
        "chb01_01_sample.edf",
        "test_bdf_stim_channel.bdf",
        "test_reduced.edf",
        "test_utf8_annotations.edf",
    ],
)
def test_real_files_agree_with_pyedflib(real_data, name):
    path = real_data / "formats" / "edf" / name
    signal = open_edf(path)
    with pyedflib.EdfReader(str(path)) as reader:
        assert list(signal.channels) == reader.getSignalLabels()
        assert signal.seconds == reader.file_duration
        assert signal.start == reader.getStartdatetime().replace(microsecond=0)
        for index in range(len(signal.channels)):
            scale = {"mV": 1e3, "V": 1e6}.get(reader.getPhysicalDimension(index), 1)
            limits = reader.getPhysicalMaximum(index), reader.getPhysicalMinimum(index)
            assert signal.rate([index]) == reader.getSampleFrequency(index)
            expected, rounding = scale * reader.readSignal(index), 3e-7 * np.abs(limits).max()
            np.testing.assert_allclose(whole(signal, index), expected, atol=scale * rounding)


@pytest.mark.parametrize("name", ["MB0400FU.EDF", "test_utf8_annotations.edf"])
def test_mixed_units_and_annotations_agree_with_mne(real_data, name):
    path = real_data / "formats" / "edf" / name
    signal, raw = open_edf(path), mne.io.read_raw_edf(path, verbose="error")
    assert (list(signal.channels), signal.gaps) == (raw.ch_names, ())
    ours = signal.read(range(len(raw.ch_names)), 0, raw.n_times)
    np.testing.assert_allclose(ours, raw.get_data() * 1e6, rtol=1e-5, atol=0.01)
    texts = [text for text in raw.annotations.description if not text.startswith("+")]
    assert texts and [mark.label for mark in signal.annotations()] == texts


@pytest.mark.parametrize(
    ("unit", "scale"),
    [
        *((unit, 1) for unit in ("uV", "UV", b"\xb5V", "µV", "μV", b"\x83\xcaV", "", ".V")),
        *{"mV": 1e3, "V": 1e6, "nV": 1e-3}.items(),
    ],
)
def test_units_convert_per_channel(tmp_path, unit, scale):
    path = write(tmp_path / "a.edf", [channel("C3", VALUES, unit=unit), channel("C4", VALUES)])
    signal = open_edf(path)
    np.testing.assert_allclose(signal.read([0, 1], 0, 800), [VALUES * scale, VALUES], rtol=1e-5)
    assert any("no unit" in warning for warning in signal.warnings) == (unit in ("", ".V"))
    np.testing.assert_allclose(whole(open_edf(path, "mV"), 0), VALUES * 1e3, rtol=1e-5)


@pytest.mark.parametrize(
    "fields",
    [
        *({"date": date} for date in ("00.00.00", "", "01:02:03", "31.12.yy", "1.1.1899")),
        *({"time": time} for time in ("", "25.61.61", "10:20:30")),
        *({"records": count} for count in (-1, 2, 99999999, "")),
        {"patient": "Müller".encode("latin-1")},
        {"seconds": "1,0"},
        {"size": 99999999},
        {"padding": b"\0"},
    ],
    ids=str,
)
def test_faults_that_do_not_stop_a_read(tmp_path, fields):
    signal = open_edf(write(tmp_path / "a.edf", [channel("C3", VALUES, high="3000,0")], **fields))
    np.testing.assert_allclose(whole(signal, 0), VALUES, atol=1e-3)
    assert bool(signal.warnings) == ("records" in fields)


@pytest.mark.parametrize(("year", "expected"), [("85", 1985), ("99", 1999), ("76", 2076)])
def test_centuries(tmp_path, year, expected):
    path = write(tmp_path / "a.edf", [channel("C3", VALUES)], date=f"06.11.{year}", time="01:02:03")
    assert open_edf(path).start == datetime.datetime(expected, 11, 6, 1, 2, 3)


def test_dummy_duplicate_inverted_and_slow_channels(tmp_path):
    channels = [
        channel("-", VALUES, digital_low=0, digital_high=0),
        channel("-", VALUES, low=0, high=0),
        channel("T8-P8", VALUES),
        channel("IBI", [1, 2, 3, 4], rate=1),
        channel("T8-P8", VALUES, low=3000, high=-3000),
    ]
    signal = open_edf(write(tmp_path / "a.edf", channels))
    assert not signal.read([0, 1], 0, 800).std(axis=1).any()
    np.testing.assert_allclose(signal.read([2, 4], 0, 800), [VALUES, -VALUES], atol=1e-3)
    assert (signal.rate([3]), whole(signal, 3).tolist()) == (1, [1, 2, 3, 4])


@pytest.mark.parametrize(
    ("change", "seconds", "warning"), [(-10, 3, "truncated"), (256, 4, "256 bytes after")]
)
def test_cut_and_surplus_bytes(tmp_path, change, seconds, warning):
    path = write(tmp_path / "a.edf", [channel("C3", VALUES)])
    path.write_bytes((path.read_bytes() + bytes(256))[: path.stat().st_size + change])
    signal = open_edf(path)
    assert signal.seconds == seconds and warning in signal.warnings[0]


@pytest.mark.parametrize(
    ("own", "fields", "message"),
    [
        ({"samples": 99999999}, {}, "a record takes"),
        ({"samples": -5}, {}, "samples per record"),
        ({}, {"count": 9999}, "inside its header"),
        ({}, {"count": 0}, "number of signals"),
        ({}, {"seconds": 99999999}, "claims to last"),
        ({}, {"seconds": 0}, "records last"),
        ({"label": "EDF Annotations"}, {"seconds": 0}, "only annotations"),
        ({}, {"version": "%PDF-1.4"}, "does not start as one"),
    ],
)
def test_absurd_headers_are_refused(tmp_path, own, fields, message):
    with pytest.raises(UserError, match=message):
        open_edf(write(tmp_path / "a.edf", [channel("C3", VALUES) | own], **fields))


def test_time_runs_through_the_gaps_of_edf_d(tmp_path):
    notes = {2: b"+11\x151.5\x14Seizure\x14\0", 0: b"+5\x152\x14sz\x14\0"}
    times = annotations([0.5, 1.5, 10.5, 11.5], notes)
    write(tmp_path / "a.edf", [channel("C3", VALUES), times], kind="EDF+D")
    (recording,) = read_corpus(tmp_path).recordings
    assert stretches(recording.signal) == [(0, 2), (10, 12)]
    assert recording.events == (Event(10.5, 1.5, "Seizure"),) and "in a gap" in recording.lost[0]
    expected = np.concatenate([VALUES[300:400], np.zeros(1600), VALUES[400:500]])
    np.testing.assert_allclose(recording.signal.read([0], 300, 2100)[0], expected, atol=1e-3)


@pytest.mark.parametrize(
    ("onsets", "message"), [([0, 1, 1.5, 3], "overlaps"), ([0, 1, 2, 10**10], "claims to span")]
)
def test_impossible_record_times_are_refused(tmp_path, onsets, message):
    with pytest.raises(UserError, match=message):
        open_edf(
            write(tmp_path / "a.edf", [channel("C3", VALUES), annotations(onsets)], kind="EDF+D")
        )


def test_several_annotation_signals_and_texts_in_latin_1(tmp_path):
    first = annotations(range(4), {0: b"+1\x152\x14d\xe9but\x14two\x14\0"})
    second = annotations(range(4), {3: "+3.25\x14übrig\x14\0".encode()})
    path = write(tmp_path / "a.edf", [first, channel("C3", VALUES), second], kind="EDF+C")
    marks = [mark[:3] for mark in open_edf(path).annotations()]
    assert marks == [(1, 2, "début"), (1, 2, "two"), (3.25, 0, "übrig")]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.sampled_from([1, 8, 200, 800]), st.integers(0, 799), st.integers(1, 800))
def test_any_span_of_any_record_size(tmp_path_factory, size, start, count):
    path = write(tmp_path_factory.getbasetemp() / "span.edf", [channel("C3", VALUES, size)] * 2)
    stop = min(start + count, 800)
    np.testing.assert_allclose(
        open_edf(path).read([1], start, stop)[0], VALUES[start:stop], atol=1e-3
    )


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.lists(st.tuples(st.integers(0, 2800), st.sampled_from(b"0129-+.e \0\xff\x14")), max_size=30),
    st.integers(0, 6000),
)
def test_a_damaged_file_reads_or_gives_a_message(tmp_path_factory, damage, size):
    path = tmp_path_factory.getbasetemp() / "damaged.edf"
    write(path, [channel("C3", VALUES), annotations([0, 1, 5, 6])], kind="EDF+D")
    data = bytearray(path.read_bytes())
    for place, byte in damage:
        data[place] = byte
    path.write_bytes(data[:size])
    with contextlib.suppress(UserError):
        signal = open_edf(path)
        signal.annotations()
        assert signal.seconds > 0 and np.isfinite(signal.read([0], 0, 1)).all()


def marked_at(path, onsets, onset, first=b""):
    """The time of one annotation in a file that calls itself continuous."""
    times = annotations(onsets, {1: f"+{onset}\x14sz\x14\0".encode()})
    write(path, [channel("C3", np.zeros(len(onsets)), 1), times], kind="EDF+C")
    stamp = f"+{onsets[0]}\x14\x14".encode()
    if first:
        path.write_bytes(path.read_bytes().replace(stamp + bytes(len(first)), stamp + first))
    return open_edf(path).annotations()[-1].onset


@pytest.mark.parametrize("first", [b"", b"Recording starts\x14"])
def test_a_start_between_two_seconds(tmp_path, first):
    assert marked_at(tmp_path / "a.edf", [0.75, 1.75, 2.75], 2, first) == 1.25
    assert open_edf(tmp_path / "a.edf").start.microsecond == 750_000


def test_record_times_that_jump_or_drift_in_a_continuous_file(tmp_path):
    path = tmp_path / "a.edf"
    assert marked_at(path, [0, 0, 0, 0], 2.5) == 2.5
    plain = open_edf(path)
    assert marked_at(path, [0, 1, 50, 51], 50.5) == 50.5
    assert open_edf(path).gaps == ((2, 50),) and open_edf(path).identity != plain.identity
    assert marked_at(path, np.arange(501) * 1.004, 502.25) == pytest.approx(500.25)
    with pytest.raises(UserError, match="overlaps"):
        marked_at(path, [0, 1, 2, 1], 1.5)
