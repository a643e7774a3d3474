"""One recording written as each recorder would. Samples are whole microvolts."""

import dataclasses
import datetime
import itertools
import struct

import h5py
import mne
import numpy as np
import pyedflib
import scipy.io

from tests import edf_bytes
from tests.builders import noise

RATE = 200
START = datetime.datetime(2021, 3, 4, 10, 0, 0)


@dataclasses.dataclass(frozen=True)
class Take:
    samples: np.ndarray = dataclasses.field(default_factory=lambda: noise(2, 30 * RATE).round())
    marks: tuple = ()  # of (onset, duration, text), in seconds of samples
    start: datetime.datetime = START
    pause: tuple = ()  # after how many seconds of samples, and for how long
    labels: tuple = ("C3", "C4")
    encoding: str = "utf-8"

    @property
    def parts(self):
        """The first sample, the samples and the clock's seconds of each unbroken stretch."""
        if not self.pause:
            return [(0, self.samples, 0)]
        cut = self.pause[0] * RATE
        return [(0, self.samples[:, :cut], 0), (cut, self.samples[:, cut:], sum(self.pause))]

    def clock(self, seconds):
        return self.start + datetime.timedelta(seconds=seconds)

    def waited(self, seconds):
        return seconds + (self.pause[1] if self.pause and seconds >= self.pause[0] else 0)

    def raw(self, **options):
        info = mne.create_info(list(self.labels), RATE, "eeg")
        raw = mne.io.RawArray(self.samples * 1e-6, info, verbose="error", **options)
        return raw.set_annotations(
            mne.Annotations(*list(zip(*self.marks, strict=True)) or [[]] * 3)
        )


def edf(stem, take, kind="EDF+D", **fields):
    entries = {
        index: f"+{take.waited(onset)}\x15{length}\x14{text}\x14\0".encode(take.encoding)
        for index, (onset, length, text) in enumerate(take.marks)
    }
    stamps = map(take.waited, range(take.samples.shape[1] // RATE))
    signals = [*map(edf_bytes.channel, take.labels, take.samples)]
    signals.append(edf_bytes.annotations(stamps, entries))
    fields |= {"date": f"{take.start:%d.%m.%y}", "time": f"{take.start:%H.%M.%S}", "kind": kind}
    return edf_bytes.write(stem.with_suffix(".edf"), signals, **fields)


def continuous_edf(stem, take):
    return edf(stem, take, "EDF+C")


def bdf(stem, take):
    limits = {
        "physical_min": -1e3,
        "physical_max": 1e3,
        "digital_min": -(10**6),
        "digital_max": 10**6,
    }
    path = stem.with_suffix(".bdf")
    with pyedflib.EdfWriter(str(path), len(take.labels), pyedflib.FILETYPE_BDFPLUS) as writer:
        writer.setStartdatetime(take.start)
        for index, label in enumerate(take.labels):
            header = {"label": label, "dimension": "uV", "sample_frequency": RATE}
            writer.setSignalHeader(index, header | limits)
        for mark in take.marks:
            writer.writeAnnotation(*mark)
        writer.writeSamples(list(take.samples))
    return path


def fif(stem, take):
    raw = take.raw(first_samp=700)
    raw.set_meas_date(take.clock(-700 / RATE).replace(tzinfo=datetime.UTC))
    raw.save(stem.with_suffix(".fif"), verbose="error")
    return stem.with_suffix(".fif")


def brainvision(stem, take):
    take.samples.T.astype("<i2").tofile(stem.with_suffix(".eeg"))
    units = itertools.cycle(["1,uV", "0.001,mV"])
    channels = [f"Ch{n}={label},,{next(units)}" for n, label in enumerate(take.labels, 1)]
    stem.with_suffix(".vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n"
        f"DataFile={stem.name}.eeg\nMarkerFile={stem.name}.vmrk\nDataFormat=BINARY\n"
        f"DataOrientation=MULTIPLEXED\nNumberOfChannels={len(channels)}\nSamplingInterval=5000\n"
        "[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\n" + "\n".join(channels)
    )
    markers = [
        f"New Segment,,{first + 1},1,0,{take.clock(shown):%Y%m%d%H%M%S%f}"
        for first, _, shown in take.parts
    ]
    markers += [
        f"Comment,{text},{round(onset * RATE) + 1},{round(length * RATE) or 1},0"
        for onset, length, text in take.marks
    ]
    lines = ["Brain Vision Data Exchange Marker File, Version 1.0", "[Marker Infos]"]
    lines += [f"Mk{number}={marker}" for number, marker in enumerate(markers, 1)]
    stem.with_suffix(".vmrk").write_bytes("\r\n".join(lines).encode(take.encoding))
    return stem.with_suffix(".vhdr")


def eeglab(stem, take):
    events = [(text, onset * RATE + 1.0, length * RATE * 1.0) for onset, length, text in take.marks]
    events += [("boundary", first + 0.5, 0.0) for first, _, _ in take.parts]
    content = {
        "data": take.samples,
        "nbchan": len(take.labels),
        "pnts": take.samples.shape[1],
        "trials": 1,
        "srate": float(RATE),
        "xmin": 0.0,
        "chanlocs": np.array([(label,) for label in take.labels], [("labels", object)]),
        "event": np.array(events, [(key, object) for key in ("type", "latency", "duration")]),
    }
    scipy.io.savemat(stem.with_suffix(".set"), {"EEG": content})
    return stem.with_suffix(".set")


def persyst(stem, take):
    (take.samples.T * 4).astype("<i2").tofile(stem.with_suffix(".dat"))
    midnight = take.start.replace(hour=0, minute=0, second=0)
    lines = [
        *("[FileInfo]", f"File={stem.name}.dat", "FileType=Interleaved", f"SamplingRate={RATE}"),
        *("HeaderLength=0", "Calibration=0.25", f"WaveformCount={len(take.labels)}", "DataType=0"),
        *("[Patient]", "Sex=m", "Hand=r", "BirthDate=01/02/90", f"TestDate={take.start:%m/%d/%Y}"),
        *(f"TestTime={take.start:%H:%M:%S}", "[ChannelMap]"),
        *(f"{label}-Ref={number}" for number, label in enumerate(take.labels, 1)),
        "[SampleTimes]",
        *(f"{first}={(take.clock(shown) - midnight).seconds}" for first, _, shown in take.parts),
        "[Comments]",
        *(f"{onset},{length},0,65536,{text}" for onset, length, text in take.marks),
    ]
    stem.with_suffix(".lay").write_bytes("\r\n".join(lines).encode(take.encoding))
    return stem.with_suffix(".lay")


def _placed(size, pieces):
    data = bytearray(size)
    for at, piece in pieces.items():
        data[at : at + len(piece)] = piece
    return bytes(data)


def nihon_kohden(stem, take, version=b"EEG-1100C V01.00"):
    """Its log has no durations, and its step is about 0.1 µV."""
    count, blocks, body = len(take.labels), b"", b""
    for _, samples, shown in take.parts:
        blocks += struct.pack("<I16x", 0x17FE + len(body))
        digits = bytes.fromhex(f"{take.clock(shown):%y%m%d%H%M%S}")
        tenths = samples.shape[1] * 10 // RATE
        body += struct.pack("<B19x6sHI6xB", 1, digits, 0xC000 | RATE, tenths, count)
        body += b"".join(struct.pack("B9x", code) for code in range(count))
        digital = np.vstack([(samples + 3200) * 65535 / 6399.902, 0 * samples[:1]])
        body += digital.T.round().astype("<u2").tobytes()
    top = {0: version, 0x81: version, 0x91: struct.pack("<BI", 1, 0x400)}
    header = _placed(0x17FE, top | {0x411: bytes([len(take.parts)]) + blocks})
    stem.with_suffix(".EEG").write_bytes(header + body)
    names = [f"{code:04}={label}" for code, label in enumerate(take.labels)]
    stem.with_suffix(".21E").write_text("\n".join(["[ELECTRODE]", *names]))
    logs = [b"\1" + version + bytes([0, len(take.marks), 0])] * 2
    for onset, _, text in take.marks:
        words, whole = text.encode(take.encoding), int(onset)
        logs[0] += struct.pack("20s25s", words[:20], b"00%02d%02d" % divmod(whole, 60))
        logs[1] += struct.pack("20s4x21s", words[20:], b"%06d" % round(onset % 1 * 1e6))
    rests = {0x92 + 22 * 20: struct.pack("<I", 0x400 + len(logs[0]))}
    stem.with_suffix(".LOG").write_bytes(_placed(0x400, top | rests) + b"".join(logs))
    return stem.with_suffix(".EEG")


def micromed(stem, take, grounds=None):
    """Its notes have no durations."""
    count = len(take.labels)
    scale = (0, 65535, 32768, -8192, 8192, 0)
    zones = dict.fromkeys(
        "ORDER,LABCOD,NOTE,FLAGS,TRONCA,IMPED_B,IMPED_E,MONTAGE,COMPRESS,AVERAGE,HISTORY,DVIDEO,"  # noqa: SIM905
        "EVENT A,EVENT B,TRIGGER".split(","),
        b"",
    )
    zones["ORDER"] = np.arange(count, dtype="<u2").tobytes()
    for label, ground in zip(take.labels, grounds or ["G2"] * count, strict=True):
        zones["LABCOD"] += struct.pack(
            "<2x6s6s5ih8xH82x", label.encode(), ground.encode(), *scale, 1
        )
    for onset, _, text in take.marks:
        zones["NOTE"] += struct.pack("<I40s", round(onset * RATE), text.encode(take.encoding))
    # An excerpt of a recording that began a minute earlier.
    for first, _, shown in take.parts:
        zones["TRONCA"] += struct.pack("<II", (60 + shown) * RATE, first)
    index, body = b"", b""
    for name, content in zones.items():
        index += struct.pack("<8sII", name.ljust(8).encode(), 640 + len(body), len(content) + 48)
        body += content + bytes(48)
    year, *rest = take.clock(-60).timetuple()[:6]
    pieces = {
        128: bytes([rest[1], rest[0], year - 1900, *rest[2:]]),
        138: struct.pack("<IHHHH", 640 + len(body), count, 2 * count, RATE, 2),
        175: b"\4" + index,
    }
    samples = (take.samples.T * 4 + 32768).astype("<u2").tobytes()
    stem.with_suffix(".TRC").write_bytes(_placed(640, pieces) + body + samples)
    return stem.with_suffix(".TRC")


def neuroscan(stem, take, bits=16, counted=True):
    count, samples = len(take.labels), (take.samples.T * 4).astype(f"<i{bits // 8}").tobytes()
    pieces = {
        0: b"Version 3.0",
        225: struct.pack("10s12s", *f"{take.start:%m/%d/%y %H:%M:%S}".encode().split()),
        370: struct.pack("<H4xH", count, RATE),
        864: struct.pack("<i", take.samples.shape[1] * counted),
        886: struct.pack("<i", 900 + 75 * count + len(samples)),
    }
    for index, label in enumerate(take.labels):
        place = (index + 1.0, index % 2 + 1.0)
        pieces[900 + 75 * index] = struct.pack("<19s2f32xf8xf", label.encode(), *place, 204.8, 0.25)
    events = struct.pack("<Bll", 2, 0, 0)
    stem.with_suffix(".cnt").write_bytes(_placed(900 + 75 * count, pieces) + samples + events)
    return stem.with_suffix(".cnt")


def nicolet(stem, take):
    take.samples.T.astype("<i2").tofile(stem.with_suffix(".data"))
    stem.with_suffix(".head").write_text(
        f"start_ts={take.start}.000\nnum_samples={take.samples.shape[1]}\nsample_freq={RATE}\n"
        f"conversion_factor=1\nelec_names=[{','.join(take.labels)}]\n"
    )
    return stem.with_suffix(".data")


def gdf(stem, take):
    count, records = len(take.labels), take.samples.shape[1] // RATE
    start = f"{take.start:%Y%m%d%H%M%S}00".encode()
    fixed = (b"GDF 1.25", b"X X", b"", start, 256 * (count + 1), records, 1, 1, count)
    header = struct.pack("<8s80s80s16sq44xq3I", *fixed)
    header += b"".join(label.encode().ljust(16) for label in take.labels)
    limits = (struct.pack(form, value) for form in ("<d", "<q") for value in (-1000, 1000))
    fields = [b" " * 80, b"uV".ljust(8), *limits, b" " * 80, struct.pack("<i", RATE)]
    header += b"".join(field * count for field in [*fields, struct.pack("<i", 3), bytes(32)])
    samples = take.samples.reshape(count, records, RATE).swapaxes(0, 1).astype("<i2").tobytes()
    stem.with_suffix(".gdf").write_bytes(header + samples + struct.pack("<B3xI", 1, 0))
    return stem.with_suffix(".gdf")


def eeglab_hdf5(stem, take):
    """MATLAB's v7.3 format, which stores arrays transposed and text as numbers."""
    path, names = stem.with_suffix(".set"), itertools.count()

    def put(group, name, value):
        is_text = isinstance(value, str)
        array = np.array([list(map(ord, value))], "u2") if is_text else np.atleast_2d(value) * 1.0
        stored = group.create_dataset(name, data=array.T)
        stored.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
        return stored.ref

    def structs(name, **columns):
        (group := file.create_group(name)).attrs["MATLAB_class"] = np.bytes_("struct")
        for key, values in columns.items():
            refs = [[put(file.require_group("#refs#"), f"r{next(names)}", own)] for own in values]
            group.create_dataset(key, data=refs, dtype=h5py.ref_dtype)

    with h5py.File(path, "w", userblock_size=512) as file:
        (count, points), marks = take.samples.shape, [(0, 0, "boundary")] * 2 + [*take.marks]
        sizes = {"nbchan": count, "pnts": points, "trials": 1, "srate": RATE, "xmin": 0}
        for name, value in (sizes | {"data": take.samples}).items():
            put(file, name, value)
        structs("chanlocs", labels=take.labels)
        onsets, lengths, texts = map(np.array, zip(*marks, strict=True))
        structs("event", type=texts.tolist(), latency=onsets * RATE + 1, duration=lengths * RATE)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def mff(stem, take):
    """The smallest net has 33 sensors."""
    from mffpy.bin_writer import BinWriter
    from mffpy.writer import Writer

    writer, samples = Writer(str(stem.with_suffix(".mff"))), BinWriter(sampling_rate=RATE)
    writer.addxml("fileInfo", recordTime=take.start.replace(tzinfo=datetime.UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    samples.add_block(np.resize(take.samples, (33, take.samples.shape[1])).astype("f4"))
    writer.addbin(samples)
    writer.write()
    return stem.with_suffix(".mff")
