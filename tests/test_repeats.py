import json
import logging

import pytest

from eegjax import repeats
from eegjax.cli import main, output
from eegjax.corpora.formats import read_corpus
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.settings import DataSettings
from eegjax.runtime.preparation import read_clips
from tests.builders import CHANNELS, write_bids

NAMES = {"ann", "night one", "b/c.edf", "fnsz", "absz"}


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("ann: the seizure at 9.5 s is lost", "night one: the seizure at 1e+03 s is lost", True),
        ("ann: flat: C3", "b/c.edf: flat: Fz, O1, T3 and 4 more", True),
        ("ann: 'eyes open' is unknown", "ann: 'jerk' is unknown", True),
        (
            "Fold 0: the test side has no fnsz clip.",
            "Fold 1: the test side has no absz clip.",
            True,
        ),
        ("ann has only 3 clips", "p07 has only 2 clips", True),
        ("ann: flat: C3", "ann: marked as bad: C3", False),
        ("flat: C3", "repeated: C3", False),
        ("its header's end is the file's", "its header's start is the file's", False),
        ("ECG", "EMG", False),
    ],
)
def test_which_warnings_say_the_same(first, second, same):
    lines = repeats.summarised([first, second], "the file", NAMES)
    assert lines == ([f"{first} [and 1 more like it, in the file]"] if same else [first, second])


def test_a_few_owners_of_one_warning_are_all_named():
    lines = repeats.summarised(["ann: flat: C3", "alone", "night one: flat: C3"], "", NAMES)
    assert lines == ["ann, night one: flat: C3", "alone"]


def test_a_corpus_gets_a_line_for_each_kind_and_keeps_every_warning(tmp_path, capsys, caplog):
    for number in range(5):
        write_bids(
            tmp_path, f"a{number}", [(2, 3, "sz"), (40 + number, 2, "sz")], seconds=9 + number
        )
        write_bids(tmp_path, f"b{number}", [(2, 3, f"odd{number}")], seconds=9)
    form = ClipFormat("detection", ("background", "seizure"), CHANNELS, 3)
    account = read_clips(read_corpus(tmp_path), form, DataSettings()).account
    assert len(account.skipped) == account.lost_seizures == 5
    assert main(["inspect", str(tmp_path)]) == 0
    for text in (caplog.text, capsys.readouterr().out):
        assert text.count("is outside the") == 1 and text.count("and 4 more like it") == 2
    assert main(["inspect", str(tmp_path), "--json"]) == 0
    assert str(json.loads(capsys.readouterr().out)).count("is outside the") == 5


def test_a_sweep_tells_a_warning_at_once_and_its_repeats_last(capsys):
    log = logging.getLogger("eegjax.point")
    with output.logging_to_stderr(), output.repeats_last("the reports"):
        for point in range(3):
            log.warning("A file is flat.")
            log.warning("The share was 0.0%d.", point)
            log.error("Point %d failed.", point)
    assert capsys.readouterr().err.replace("warning: ", "").splitlines() == [
        "A file is flat.",
        "The share was 0.00.",
        *(f"Point {point} failed." for point in range(3)),
        "The share was 0.01. [and 1 more like it, in the reports]",
        "2 warning(s) repeated one above word for word; see the reports.",
    ]
