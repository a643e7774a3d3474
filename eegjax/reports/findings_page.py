"""A page about one recording: the probability over time, and the EEG around each detection."""

import base64
import dataclasses
import gc
import io
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator
from PIL import Image

from eegjax import storage
from eegjax.data.channels.derivation import Derivation
from eegjax.data.clips import features
from eegjax.evaluation.findings import Detection, Findings
from eegjax.evaluation.involvement import ChannelMap
from eegjax.reports.run_page import render
from eegjax.signals.base import Signal, stretches

# These keep the page to a few megabytes.
MOST_TRACES = 40
_COLOURS = 32
_MOST_CHANNELS = 54  # that can be named down the side of a picture
_MOST_COLUMNS = 1000
_BEFORE_SECONDS, _AFTER_SECONDS = 8, 22
_TICK_SECONDS = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600, 10_800, 21_600, 86_400)
_ALARM = "#d1495b"


def write_page(
    path: Path,
    findings: Findings,
    signal: Signal,
    derivation: Derivation,
    about: Mapping[str, Any],
) -> None:
    """`about` gives the `name`, the `run`, its `channels`, `hop`, `notice` and `synthetic`."""
    shown = sorted(findings.events, key=lambda event: -event.confidence)[:MOST_TRACES]
    traces = {}
    for event in shown:
        traces[event] = _picture(_traces(signal, derivation, about["channels"], event))
        gc.collect()  # figures hold megabytes in reference cycles, and would pile up
    scored = np.isfinite(findings.probabilities[:, 0]).sum() * findings.window_seconds
    page = render(
        "findings.html",
        findings=findings,
        seconds=signal.seconds,
        scored=scored,
        timeline=_picture(_timeline(findings, signal)),
        channel_map=findings.channel_map and _picture(_map(findings.channel_map, signal.seconds)),
        unread=[own for at, own in enumerate(signal.channels) if at not in derivation.sources],
        traces=traces,
        elapsed=elapsed,
        **about,
    )
    storage.write_text(path, page)


def elapsed(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _timeline(findings: Findings, signal: Signal) -> Figure:
    figure = Figure(figsize=(10, 2.6), layout="constrained")
    axis = figure.add_subplot()
    ends = findings.starts + findings.window_seconds
    breaks = 2 * np.flatnonzero(findings.starts[1:] > ends[:-1] + 1e-6) + 2
    times = np.insert(np.column_stack([findings.starts, ends]).ravel(), breaks, np.nan)

    def steps(values: np.ndarray, **style: Any) -> None:
        axis.plot(times, np.insert(values.repeat(2), breaks, np.nan), **style)

    if findings.smoothed is None or findings.threshold is None:
        for name, values in zip(findings.classes, findings.probabilities.T, strict=True):
            steps(values, lw=1.1, label=name)
    else:
        if not np.array_equal(findings.probabilities[:, 1], findings.smoothed, equal_nan=True):
            steps(findings.probabilities[:, 1], lw=0.7, color="0.65", label="each window")
        steps(findings.smoothed, lw=1.2, color="#1f4e79", label="seizure")
        axis.axhline(findings.threshold, color=_ALARM, lw=0.9, ls="--", label="threshold")
    alarms = [(event.onset, event.duration) for event in findings.events]
    gaps = [(start, stop - start) for start, stop in signal.gaps if stop > start]
    for spans, colour, label in ((alarms, _ALARM, "detection"), (gaps, "0.5", "gap")):
        if spans:
            axis.broken_barh(spans, (-0.02, 1.04), color=colour, alpha=0.18, label=label)
    axis.set(ylim=(-0.02, 1.02), ylabel="probability")
    _time_axis(axis, 0, signal.seconds)
    figure.legend(loc="outside upper right", ncols=8, frameon=False, fontsize=9)
    return figure


def _map(found: ChannelMap, seconds: float) -> Figure:
    """Where segments outnumber the picture's columns, each column shows its highest."""
    width = found.seconds * math.ceil(seconds / found.seconds / _MOST_COLUMNS)
    count = len(found.channels)
    columns, firsts = np.unique((found.starts + found.seconds / 2) // width, return_index=True)
    image = np.full((math.ceil(seconds / width), count), np.nan)
    image[columns.astype(int)] = np.fmax.reduceat(found.probabilities, firsts)
    figure = Figure(figsize=(10, 1.3 + min(0.15 * count, 20)), layout="constrained")
    axis, extent = figure.add_subplot(), (0, len(image) * width, count - 0.5, -0.5)
    shades = matplotlib.colormaps["Reds"].resampled(10).with_extremes(bad="0.8")
    drawn = axis.imshow(image.T, shades, vmin=0, vmax=1, aspect="auto", extent=extent)
    drawn.set_interpolation("nearest")
    step = math.ceil(count / 200)
    axis.set_yticks(range(0, count, step), found.channels[::step], parse_math=False)
    _time_axis(axis, 0, seconds)
    axis.tick_params("y", labelsize=7 if count > 140 else 8, length=0)
    figure.colorbar(drawn, location="top", aspect=40, shrink=0.3, anchor=(1, 0), pad=0.01)
    return figure


def _traces(
    signal: Signal, derivation: Derivation, channels: Sequence[str], event: Detection
) -> Figure:
    onset = event.channels[0].onset if event.channels else event.onset
    first, last = next(part for part in stretches(signal) if part[1] > onset + 1e-3)
    first, last = max(first, onset - _BEFORE_SECONDS), min(last, onset + _AFTER_SECONDS)
    joins = {own.channel: own.onset for own in event.channels}
    if joins and len(channels) > _MOST_CHANNELS:
        earliest = np.argsort([joins.get(name, np.inf) for name in channels], kind="stable")
        rows = np.sort(earliest[:_MOST_CHANNELS])
        channels = [channels[row] for row in rows]
        derivation = dataclasses.replace(derivation, weights=derivation.weights[rows])
    start, stop = features.first_sample(first), features.first_sample(last)
    with np.errstate(invalid="ignore"):
        samples = np.ma.masked_invalid(features.resampled(signal, derivation, start, stop))
    samples = samples - np.ma.median(samples, axis=1, keepdims=True)
    # Scaled to the usual sample, so that an artefact does not flatten everything else.
    spacing = float(f"{max(10 * np.ma.median(np.abs(samples)), 0.1):.1g}")
    figure = Figure(figsize=(10, 1.2 + min(0.26 * len(channels), 14)), layout="constrained")
    axis, levels = figure.add_subplot(), -spacing * np.arange(len(channels))
    axis.plot(np.arange(start, stop) / features.RATE, samples.T + levels, color="#1c2430", lw=0.4)
    axis.axvspan(event.onset, event.onset + event.duration, color=_ALARM, alpha=0.18, lw=0)
    onsets = [joins.get(name, np.nan) for name in channels]
    axis.plot(onsets, levels, ls="", marker="|", ms=15, mew=2, color=_ALARM)
    axis.set_yticks(levels, channels, parse_math=False)
    axis.set_ylim(levels[-1] - spacing, spacing)
    axis.set_title(f"{spacing:g} µV between traces", loc="right", fontsize=9)
    _time_axis(axis, first, last)
    return figure


def _time_axis(axis: Axes, first: float, last: float) -> None:
    step = next((s for s in _TICK_SECONDS if (last - first) / s <= 10), 10 * _TICK_SECONDS[-1])
    axis.xaxis.set_major_locator(MultipleLocator(step))
    axis.xaxis.set_major_formatter(FuncFormatter(lambda value, _: elapsed(value)))
    axis.set(xlim=(first, last), xlabel="time since the start")
    axis.tick_params(labelsize=8)
    axis.spines[["top", "right"]].set_visible(False)


def _picture(figure: Figure) -> str:
    """As pixels in few colours: a vector drawing of this many points would take megabytes."""
    figure.set_dpi(130)
    canvas, buffer = FigureCanvasAgg(figure), io.BytesIO()
    canvas.draw()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    picture.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).save(buffer, "png")
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
