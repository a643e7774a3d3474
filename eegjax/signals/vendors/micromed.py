"""Micromed's .TRC, whose header Neo reads."""

import collections
import dataclasses
import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from eegjax.errors import UserError
from eegjax.signals import libraries
from eegjax.signals.base import Mark, Units, mark_at
from eegjax.signals.companions import head
from eegjax.signals.interleaved import Block, Channel, Interleaved, Layout, interleaved

_VERSION_BYTE = 175


def open_micromed(path: Path, units: Units) -> Interleaved:
    if head(path, _VERSION_BYTE + 1)[_VERSION_BYTE:] != b"\4":
        raise UserError(
            f"eegjax cannot read {path}: it is damaged, or older than Micromed's System 98 "
            "(header type 4). Copy it again, or export EDF."
        )
    libraries.require("neo", path, "a Micromed file")
    from neo.rawio import MicromedRawIO

    with libraries.listening("Neo", path) as said:
        reader = MicromedRawIO(str(path))
        reader.parse_header()
        segments = range(reader.segment_count(0))
        buffers = [reader.get_analogsignal_buffer_description(0, index, "0") for index in segments]
        # In a file reduced to excerpts, these count from the start of the whole recording.
        times = [float(reader.segment_t_start(0, index)) for index in segments]
        blocks = tuple(
            Block(int(buffer["file_offset"]), int(buffer["shape"][0]), time - times[0])
            for buffer, time in zip(buffers, times, strict=True)
        )
        if any(block.samples < 0 for block in blocks):
            raise UserError(f"{path} ends before its last excerpt. Copy it again.")
        about, channels = reader.raw_annotations["blocks"][0], _channels(reader)
        hertz, dtype = reader.get_signal_sampling_rate(0), f"<{buffers[0]['dtype']}"
        layout = Layout(path, dtype, len(channels), hertz, blocks)
        signal = interleaved(path, layout, channels, units)
        marks = tuple(_marks(path, reader, hertz, times[0]))
    start = about["rec_datetime"] + datetime.timedelta(seconds=times[0])
    return dataclasses.replace(signal, start=start, marks=marks, warnings=tuple(said))


def _channels(reader: Any) -> list[Channel]:
    """An input against anything but the common reference is named as a pair."""
    (signals,) = reader.raw_annotations["blocks"][0]["segments"][0]["signals"]
    grounds = [str(name).strip() for name in signals["__array_annotations__"]["ground"]]
    commonest, count = collections.Counter(grounds).most_common(1)[0]
    common = {"", "G2", commonest if 2 * count > len(grounds) > 2 else ""}
    return [
        Channel(
            str(own["name"]).strip() + ("" if ground in common else f"-{ground}"),
            float(own["gain"]),
            float(own["offset"]),
            "V" if own["units"] == "1" else str(own["units"]),  # as Neo spells volts
        )
        for own, ground in zip(reader.header["signal_channels"], grounds, strict=True)
    ]


def _marks(path: Path, reader: Any, hertz: float, origin: float) -> Iterator[Mark]:
    for index, kind in enumerate(reader.header["event_channels"]["name"]):
        for segment in range(reader.segment_count(0)):
            samples, lengths, labels = reader.get_event_timestamps(0, segment, index)
            for row, label in enumerate(labels):
                text = str(label).partition("\0")[0]
                text = {"Note": text, "Trigger": f"Trigger {text}"}.get(kind, str(kind))
                duration = 0.0 if lengths is None else lengths[row] / hertz
                yield mark_at(path, samples[row] / hertz - origin, duration, text)
