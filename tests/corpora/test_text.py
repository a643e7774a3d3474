import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegjax import UserError
from eegjax.corpora import bids, chbmit, siena, tang, text, tusz
from eegjax.corpora.own import table as label_table

seeded = settings(derandomize=True, deadline=None, max_examples=100)


@pytest.mark.parametrize(
    ("cell", "value"),
    [("41,25", 41.25), ("1:02:03,5", 3723.5), ("1,234.5", 1234.5), ("1.234,5", 1234.5),
     ("1 234", 1234), ("1e3", 1000), ("12 s", 12), ("−2", -2), ("1.234", 1.234)],
)  # fmt: skip
def test_times(cell, value):
    assert text.seconds(cell, "here") == value


@pytest.mark.parametrize("cell", ["1,234", "12:30", "nan", "1e999", "1_0", "", "1:99:00", "5 min"])
def test_doubtful_times_are_named(cell):
    with pytest.raises(UserError, match=f"here: '{cell}'"):
        text.seconds(cell, "here")


@seeded
@given(
    st.lists(st.integers(0, 10**7), min_size=1, max_size=5),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", ".")]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
)
def test_a_table_survives_any_way_of_saving(tmp_path_factory, hundredths, encoding, marks, end):
    delimiter, decimal = marks
    rows = [f"é{delimiter}" + f"{value / 100:.2f}".replace(".", decimal) for value in hundredths]
    path = tmp_path_factory.getbasetemp() / "saved.csv"
    path.write_bytes(end.join(["Ward 3", f" Name{delimiter}ONSET (s)", *rows]).encode(encoding))
    found = [(row["name"], row.seconds("onset")) for row in text.read_table(path, ["onset"])]
    assert found == [("é", value / 100) for value in hundredths]


PIECES = [
    *("file,onset,duration,label", "onset\tduration\ttrial_type", "start_time,stop_time,label"),
    *(
        "File Name: a.edf",
        "Seizure Start Time:",
        "Seizure end time:",
        "Number of Seizures in File:",
    ),
    *("sz", "sz onset", "offset", "fnsz", "1", "2.5", "10.20.30", "1e999", "n/a", "a.edf"),
    *'\n\n\n,,\t\t;" #\0é',
]


@pytest.mark.parametrize(
    "read",
    [bids.read_events, chbmit.read_summary, label_table.read_rows, siena.read_list,
     tang.read_list, tusz.read_annotations],
)  # fmt: skip
@seeded
@given(st.lists(st.sampled_from(PIECES), max_size=40))
def test_any_text_parses_or_gives_a_message_that_names_the_file(tmp_path_factory, read, pieces):
    path = tmp_path_factory.getbasetemp() / "anything.csv"
    path.write_text("".join(pieces), encoding="utf-8")
    try:
        assert len(read(path)) <= len(pieces)
    except UserError as error:
        assert "anything.csv" in str(error)
