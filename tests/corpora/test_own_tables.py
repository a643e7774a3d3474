"""Times, sheets and columns of label tables, and the rest of a user's folder."""

import datetime

import openpyxl
import pytest

from eegjax import UserError
from eegjax.corpora import text
from eegjax.corpora.formats import survey
from eegjax.data.settings import DataSettings
from tests import recorders
from tests.corpora.test_own import CLEAN, annotated, read, seizures
from tests.edf_bytes import blank

HEADER = ["file", "onset", "duration", "label"]


def placed(folder, cells, start="22.00.00", hours=7, columns="onset,duration", **keys):
    """The onsets of these rows in a recording of 4 March 2021, or why there are none."""
    blank(folder / "a.edf", round(hours * 3600), time=start, date="04.03.21")
    rows = [f"a,sz,{cell}{',20' * (columns == 'onset,duration')}" for cell in cells]
    (folder / "labels.csv").write_text("\n".join([f"file,label,{columns}", *rows]))
    return outcome(folder, **keys)


def outcome(folder, **keys):
    corpus = survey(folder, "auto", DataSettings(**keys).reading())
    if corpus.skipped:
        return corpus.skipped[0].reason
    return corpus.recordings[0].unlabelled or [e.onset for e in corpus.recordings[0].events]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["23:00:00", "02:00:00"], [3600, 14400]),
        (["23:00:00", "12:00:00"], [3600]),
        (["21:59:50"], [0]),
        (["12:30:00 AM", "11:30 pm"], [5400, 9000]),
        (["5-Mar-2021 01:00:00", "3/4/21 23:00:00", "9 March 2021 23:00:00"], [3600, 10800]),
    ],
)
def test_a_nights_times(tmp_path, cells, expected):
    assert placed(tmp_path, cells) == expected


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["02:00:00", "05:00:10"], "--times"),
        (["02:00:00", "06:30:00"], "--times"),
        (["05:00:10"], "--times"),
        (["23:00:00", "06:30:00"], "--times"),
        (["3/4/2021 23:00"], "not a date and a time"),
        (["2021-03-04T23:00:00+02:00"], "not a date and a time"),
        (["0.958333333"], "fraction of a day"),
        (["0.000115741"], "fraction of a day"),
        (["44259.958333"], "fraction of a day"),
        (["2021-03-09 23:00:00"], "not known to be seizure-free"),
    ],
)
def test_doubtful_times_are_refused(tmp_path, cells, message):
    assert message in placed(tmp_path, cells)


def test_a_recording_of_two_days(tmp_path):
    def long(cell, **more):
        return placed(tmp_path, [cell], "10.00.00", 30, times="clock", **more)

    assert "more than once" in long("11:00:00")
    assert long("20:00:00") == [36_000]
    assert long("2021-03-05 11:00:00") == long("35:00:00") == long("1 day 01:00:00") == [90_000]
    assert long("05.03.2021,11:00:00,11:00:20", columns="date,onset,end") == [90_000]


def test_no_time_of_day_after_a_splice_of_unknown_length(tmp_path):
    recorders.brainvision(tmp_path / "a", recorders.Take(pause=(10, 40)))
    markers = tmp_path / "a.vmrk"
    markers.write_text(markers.read_text().rpartition(",")[0])
    for cell, expected in (("10:00:02", "[2.0]"), ("10:00:20", "spliced at 10 s")):
        (tmp_path / "labels.csv").write_text(f"file,onset,duration,label\na,{cell},5,sz")
        assert expected in str(outcome(tmp_path))


def test_a_workbook_as_clinicians_fill_it(tmp_path):
    blank(tmp_path / "7.edf", 30 * 3600)
    rows = [["Ward 3"], [], HEADER, [7, 1.234, 2, "sz"], [None, datetime.time(0, 1, 1), 2, "sz"]]
    late = [HEADER, [7, datetime.timedelta(hours=25), datetime.time(0, 0, 9), "sz"]]
    book = workbook(tmp_path / "l.xlsx", first=rows, second=late, legend=[["sz", "means seizure"]])
    book["first"].merge_cells("A4:A5")
    book.save(tmp_path / "l.xlsx")
    (tmp_path / "~$l.xlsx").write_bytes(b"lock")
    corpus = read(tmp_path)
    assert seizures(corpus) == [("7", [(1.234, 3.234), (61, 63), (90_000, 90_009)])]
    assert ["sheet legend" in warning for warning in corpus.warnings] == [True]


@pytest.mark.parametrize(
    ("value", "form", "message"),
    [(datetime.time(1, 30), "h:mm", "mm:ss or hh:mm"), ("=1+1", "General", "is not a time")],
)
def test_cells_that_show_no_clear_time(tmp_path, value, form, message):
    blank(tmp_path / "a.edf", 9000)
    book = workbook(tmp_path / "l.xlsx", own=[HEADER, ["a", 5, value, "sz"]])
    book["own"]["C2"].number_format = form
    book.save(tmp_path / "l.xlsx")
    assert "sheet own, row 2, duration" in outcome(tmp_path) and message in outcome(tmp_path)


def test_workbooks_that_cannot_be_read(tmp_path):
    (tmp_path / "a.xlsx").write_text(CLEAN)
    book = workbook(tmp_path / "b.xlsx", own=[HEADER])
    book["own"]["XFD1048576"] = 1
    book.save(tmp_path / "b.xlsx")
    for name in ("a.xlsx", "b.xlsx"):
        with pytest.raises(UserError, match="save it as CSV"):
            text.read_table(tmp_path / name, HEADER)


@pytest.mark.parametrize("delimiter", "\t,")
@pytest.mark.parametrize(
    "notes",
    [
        ('"odd', "none", 'taste"'),
        ('"I feel odd" she says', '5" lead', '"'),
        ('"two\nlines"', "", ""),
    ],
)
def test_quotation_marks_swallow_no_row(tmp_path, delimiter, notes):
    rows = [f"{onset}{delimiter}{note}" for onset, note in enumerate(notes)]
    (tmp_path / "a.txt").write_text("\n".join([f"onset{delimiter}note", *rows]))
    assert [row["onset"] for row in text.read_table(tmp_path / "a.txt", ["onset"])] == [*"012"]


def test_all_that_is_not_read_is_named(tmp_path):
    for name in ("old.xls", "marks.mat", "lost.dat", "README.txt", "scan.pdf"):
        (tmp_path / name).write_text("notes")
    (tmp_path / "ages.csv").write_text("file,age,weight\nb.edf,7,30")
    corpus = read(tmp_path, CLEAN)
    said = " ".join(corpus.warnings)
    assert all(name in said for name in ("old.xls", "marks.mat", "lost.dat", "ages.csv"))
    assert "README" not in said and "scan" not in said and not corpus.recordings[1].unlabelled


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("more.csv", "Datei;Beginn;Dauer;Art\nb.edf;11;20;sz"),
        ("more.csv", "EEG,Seizure begins (s),to\nb,11,31"),
        ("b_events.txt", "11 20 seizure"),
    ],
)
def test_an_unread_table_puts_a_seizure_free_file_in_doubt(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    first, second = read(tmp_path, CLEAN).recordings
    assert name in second.unlabelled and not first.unlabelled


def test_columns_and_annotations_that_a_table_overrules(tmp_path):
    table = CLEAN.replace("label", "label,note,clinical onset").replace("seizure", "sz,,70")
    first, second = read(tmp_path, table.replace("Li,,,", "Li,,,,one seizure at night")).recordings
    assert "clinical onset" in first.warnings[0] and "at night" in second.warnings[0]
    assert (
        "row of its own"
        in read(tmp_path, table.replace("clinical onset", "onset 2")).skipped[0].reason
    )
    read(tmp_path, CLEAN)
    annotated(tmp_path / "b.edf", "+3\x155\x14sz")
    assert "'sz' at 3 s" in read(tmp_path).recordings[1].warnings[0]


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [
        ("P01", "p-1", 1),
        ("sub-07", "7", 1),
        ("Ann Lee", "ann_lee", 1),
        ("1-11", "11-1", 2),
        ("P1", "P10", 2),
    ],
)
def test_one_person_in_two_spellings(tmp_path, first, second, count):
    corpus = read(tmp_path, CLEAN.replace("Zoë", first).replace("Li", second))
    assert len({item.patient for item in corpus.recordings}) == len(corpus.participants) == count
    assert bool(corpus.warnings) == (count == 1)


def test_folders_of_classes_are_no_patients(tmp_path):
    annotated(tmp_path / "seizure/a.edf", "+3\x155\x14sz", patient="K1")
    annotated(tmp_path / "seizure/K2/b.edf")
    annotated(tmp_path / "normal/c.edf", patient="K1")
    corpus = read(tmp_path)
    assert {r.name: r.patient for r in corpus.recordings} == {"a": "K1", "b": "K2", "c": "K1"}
    assert [r.name for r in corpus.recordings if r.unlabelled] == ["b"]
    assert "normal, seizure" in corpus.warnings[0]


def test_folders_that_disagree_with_the_headers(tmp_path):
    for folder in ("monday", "tuesday"):
        annotated(tmp_path / folder / f"{folder}.edf", "+3\x155\x14sz", patient="K1")
    assert "K1 is in monday, tuesday" in read(tmp_path).warnings[0]
