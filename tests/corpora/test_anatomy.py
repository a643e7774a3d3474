import csv
import re

import pytest

from eegjax.cli import main
from eegjax.corpora import anatomy
from eegjax.corpora.formats import read_corpus
from eegjax.corpora.text import Row
from tests.edf_bytes import blank

LABELS = ["POL LA01-Ref", "LA2-LA3", "LA10", "L-H1-L-H2", "A'1", "EKG"]
TABLE = (
    "name,x,region\nLA1,0,Amygdala\nLA2,0,White  Matter\nLA3,0,insula\nLA10,0,n/a\n"
    "L-H1,0,hippocampus\nA'1,0,cuneus\nA1,0,insula\nEKG,0,\n"
)
REGIONS = {
    "POL LA01-Ref": "amygdala",
    "LA2-LA3": "white matter",
    "L-H1-L-H2": "hippocampus",
    "A'1": "cuneus",
}


def regions(root):
    return [item.regions for item in read_corpus(root).recordings]


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("electrodes.csv", TABLE),
        ("Night_Channels.CSV", TABLE.replace("name,x,region", "Contact,Electrode,Brain Region")),
        ("night electrodes.txt", "Implant\n\n" + TABLE.replace(",", ";").replace("region", "AAL")),
    ],
)
def test_a_table_beside_own_recordings(tmp_path, name, table):
    blank(tmp_path / "night.edf", 4, LABELS)
    (tmp_path / name).write_text(table)
    (tmp_path / "day_channels.csv").write_text("name,region\nLA1,insula\n")
    assert regions(tmp_path) == [REGIONS] and not read_corpus(tmp_path).warnings
    (tmp_path / "labels.csv").write_text("file,onset\nnight,\n")
    assert regions(tmp_path / "labels.csv") == [REGIONS]


def test_bids_tables_are_inherited_in_any_space(tmp_path):
    (tmp_path / "task-a_events.tsv").write_text("onset\tduration\n")
    for subject in "123":
        blank(tmp_path / f"sub-{subject}/ieeg/sub-{subject}_task-a_ieeg.edf", 4, LABELS)
        table = tmp_path / f"sub-{subject}/ieeg/sub-{subject}_task-a_channels.tsv"
        table.write_text(f"name\ttype\tanat\nLA10\tSEEG\t{'uncus' if subject == '2' else 'n/a'}\n")
    for subject in "12":
        table = tmp_path / f"sub-{subject}/sub-{subject}_space-MNI305_electrodes.tsv"
        table.write_text(TABLE.replace(",", "\t").replace("region", "ind.region"))
    assert regions(tmp_path) == [REGIONS, {"LA10": "uncus"}, {}]


def test_one_table_for_several_patients_needs_their_names(tmp_path):
    for patient in "pq":
        blank(tmp_path / patient / "night.edf", 4, ["A1"])
    table = tmp_path / "electrodes.csv"
    table.write_text("name,region,subject\nA1,insula,P\nA1,uncus,q\n")
    assert regions(tmp_path) == [{"A1": "insula"}, {"A1": "uncus"}]
    for content, message in (
        ("name,region\nA1,insula\nA1,uncus\n", "line 3: A1 is in two regions"),
        ("name,region\nB1,insula\n", "to none of its channels"),
        ("name,region\n,insula\n", "line 2 gives a region to no contact"),
        ("A1,insula\n", "no header line"),
    ):
        table.write_text(content)
        first, _ = read_corpus(tmp_path).recordings
        assert not first.regions and message in first.warnings[0]


def test_a_guessed_encoding_is_named(tmp_path):
    blank(tmp_path / "night.edf", 4, ["A1"])
    (tmp_path / "channels.csv").write_text("name,region\nA1,Précunéus\n", "cp1252")
    (recording,) = read_corpus(tmp_path).recordings
    assert recording.regions == {"A1": "précunéus"} and "Windows-1252" in recording.warnings[0]


def test_inspect_shows_regions_and_background(tmp_path, capsys):
    blank(tmp_path / "night.edf", 90, LABELS)
    (tmp_path / "electrodes.csv").write_text(TABLE)
    (tmp_path / "labels.csv").write_text("file,onset,end,label\nnight,5,70,bckg\n")
    assert main(["inspect", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert re.search("LA2-LA3 .* white matter", printed) and "in 4 brain region(s)" in printed
    assert "Marked as background: 0:01:05" in printed


def test_the_real_vocabulary_keeps_its_regions_apart(real_data):
    with (real_data / "formats/mayo-fnusa/anatomy_vocabulary.tsv").open() as file:
        rows = [Row("", row) for row in csv.DictReader(file, delimiter="\t")]
    assert [r["anatomy"] for r in rows if not anatomy.region(r, "anatomy")] == ["n/a", "Unknown"]
    assert len({anatomy.region(row, "anatomy") for row in rows}) == len(rows) - 1
