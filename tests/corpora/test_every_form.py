"""One recording and its labels, in every format and form, give the same seizures and samples."""

import datetime
import json

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegjax.corpora.formats import survey
from eegjax.corpora.reading import Reading
from tests import recorders
from tests.builders import noise
from tests.recorders import RATE, Take

# What each format can hold besides samples.
FORMATS = {
    recorders.edf: "marks lengths clock pause",
    recorders.continuous_edf: "marks lengths clock pause",
    recorders.bdf: "marks lengths clock",
    recorders.fif: "marks lengths clock",
    recorders.brainvision: "marks lengths clock pause",
    recorders.eeglab: "marks lengths",
    recorders.eeglab_hdf5: "marks lengths",
    recorders.persyst: "marks lengths clock pause",
    recorders.nihon_kohden: "marks clock pause",
    recorders.micromed: "marks clock pause",
    recorders.neuroscan: "clock",
    recorders.nicolet: "clock",
    recorders.gdf: "clock",
    recorders.mff: "clock",
}
WHOLE = ["seizure", "Seizure (left temporal)", "SZ #2", "sz_foc_ia", "focal onset seizure"]
PAIRS = [("sz onset", "sz offset"), ("Sz #3 start", "Sz #3 end"), ("EEG onset", "Seizure over")]
# From the time on the clock, and the seconds since the start, to a cell.
ELAPSED = {
    "seconds": lambda moment, seconds: seconds,
    "timedelta": lambda moment, seconds: f"0 days 00:{seconds // 60:02.0f}:{seconds % 60:06.3f}",
    "duration": lambda moment, seconds: datetime.timedelta(seconds=seconds),
}
OF_DAY = {
    "time": lambda moment, seconds: moment.time(),
    "am/pm": lambda moment, seconds: f"{moment:%I:%M:%S.%f %p}",
    "iso": lambda moment, seconds: moment,
    "american": lambda moment, seconds: f"{moment:%m/%d/%Y %I:%M:%S.%f %p}",
    "european": lambda moment, seconds: f"{moment:%d.%m.%y %H:%M:%S.%f}",
}
SAVED = [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16"), ("", "xlsx")]


@st.composite
def cases(draw):
    """20 s that may pause after 10 s or pass midnight, with a seizure in each half."""
    quarters = [(draw(st.integers(1, 20)) + half, draw(st.integers(9, 16))) for half in (0, 40)]
    return {
        "samples": noise(2, 20 * RATE, draw(st.integers(0, 99))).round(),
        "seizures": [(onset / 4, length / 4) for onset, length in quarters],
        "start": datetime.datetime(2021, 3, 4, *draw(st.sampled_from([(23, 59, 52), (12, 7, 9)]))),
        "pause": draw(st.sampled_from([(10, 45), (10, 4000), ()])),
        "whole": draw(st.sampled_from(WHOLE)),
        "pair": draw(st.sampled_from(PAIRS)),
        "saved": draw(st.permutations(SAVED)),
    }


def save(stem, rows, delimiter, encoding):
    if encoding == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(stem.with_suffix(".xlsx"))
        return stem.with_suffix(".xlsx")
    lines = (delimiter.join(map(str, row)) for row in rows)
    stem.with_suffix(".csv").write_bytes("\r\n".join(lines).encode(encoding))
    return stem.with_suffix(".csv")


def check(corpus, case):
    """The samples under each seizure are the ones that were written under it."""
    assert not corpus.skipped
    (recording,) = corpus.recordings
    assert not recording.unlabelled and len(recording.events) == 2
    for event, (onset, length) in zip(recording.events, case["seizures"], strict=True):
        found = recording.signal.read([1, 0], round(event.onset * RATE), round(event.end * RATE))
        written = case["samples"][::-1, round(onset * RATE) : round((onset + length) * RATE)]
        np.testing.assert_allclose(found, written, atol=0.06)


@pytest.mark.parametrize("write", FORMATS, ids=lambda write: write.__name__)
@settings(derandomize=True, deadline=None, max_examples=2, database=None)
@given(case=cases())
def test_the_same_seizures_and_samples(tmp_path_factory, write, case):
    holds, seizures = FORMATS[write].split(), case["seizures"]
    pause = case["pause"] if "pause" in holds else ()

    def written(marks, stem="a"):
        take = Take(case["samples"], tuple(marks), case["start"], pause)
        return take, write(tmp_path_factory.mktemp("form") / stem, take)

    def read(root, times="auto"):
        return survey(root, "auto", Reading(times=times))

    forms = {
        "lengths": [(*span, case["whole"]) for span in seizures],
        "marks": [
            (time, 0, text)
            for onset, length in seizures
            for time, text in zip((onset, onset + length), case["pair"], strict=True)
        ],
    }
    for form in forms.keys() & holds:
        check(read(written(forms[form])[1].parent), case)

    take, path = written([], "sub-1_eeg")
    # Only in EDF does time run on through a pause.
    elapsed = take.waited if path.suffix == ".edf" else float
    for index, (form, cell) in enumerate((ELAPSED | OF_DAY).items()):
        rows = [["File name", "Patient", "Start", "End", "Event"]]
        for onset, length in seizures:
            times = (cell(take.clock(take.waited(t)), elapsed(t)) for t in (onset, onset + length))
            rows.append([path.name, "Zoë", *times, case["whole"]])
        table = save(path.with_name("labels"), rows, *case["saved"][index % len(SAVED)])
        if form in ELAPSED or "clock" in holds:
            check(read(table, "elapsed" if form == "duration" else "auto"), case)
        else:
            assert "does not say when it starts" in read(table, "clock").skipped[0].reason
        table.unlink()

    rows = [f"{elapsed(onset)}\t{length}\t{case['whole']}" for onset, length in seizures]
    path.with_name("sub-1_events.tsv").write_text("\n".join(["onset\tduration\tvalue", *rows]))
    path.with_name("dataset_description.json").write_text(json.dumps({}))
    check(read(path.parent), case)
