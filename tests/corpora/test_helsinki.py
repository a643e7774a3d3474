import shutil

import numpy as np
import pytest

from eegjax import UserError
from eegjax.corpora.formats import read_corpus
from eegjax.corpora.helsinki import purity, read_raters
from eegjax.corpora.reading import Reading
from tests.edf_bytes import blank


@pytest.fixture(scope="module")
def raters(real_data):
    return read_raters(real_data / "formats" / "helsinki")


def test_the_criteria_of_ape_cosine_select_the_papers_infants(raters, real_data, tmp_path):
    shutil.copy(real_data / "formats" / "helsinki" / "annotations_2017.mat", tmp_path)
    for infant, votes in raters.items():
        blank(tmp_path / f"eeg{infant}.edf", votes.shape[1])
    (tmp_path / "eeg1.edf").unlink()
    corpus = read_corpus(tmp_path, reading=Reading(selection="purity"))
    assert [item.seizures for item in corpus.skipped] == [0] * 71
    minutes = {int(item.patient): item.signal.seconds / 60 for item in corpus.recordings}
    table = {13: 256.9, 31: 58.8, 34: 108.2, 36: 84.7, 62: 97.5, 66: 189.2, 75: 65.9}
    assert minutes == pytest.approx(table, abs=0.06)
    assert sum(not votes.any() for votes in raters.values()) == 22


@pytest.mark.parametrize(
    ("seconds", "failed"),
    [
        ((100, 10, 10, 100), []),
        ((99, 10, 10, 100), ["its background purity is 9.9, under 10"]),
        ((100, 10, 0, 40), ["its seizure purity is 5, under 10"]),
        ((100, 0, 0, 2), []),
        ((101, 0, 0, 2), ["its background is 50.5 times its seizures, over 50"]),
        ((100, 0, 0, 0), ["no second is a seizure to all three raters"]),
    ],
)
def test_each_criterion_at_its_threshold(seconds, failed):
    assert purity.failures(np.arange(3)[:, None] < np.repeat(range(4), seconds)) == failed


def test_other_corpora_have_no_raters_to_compare(tmp_path):
    blank(tmp_path / "a.edf", 4)
    with pytest.raises(UserError, match=r"three raters, but .* is read as own"):
        read_corpus(tmp_path, reading=Reading(selection="purity"))


def test_the_matlab_file_stands_in_for_the_faulty_table(raters, real_data, tmp_path):
    for end in (".mat", "_A.csv", "_B.csv", "_C.csv"):
        shutil.copy(real_data / "formats" / "helsinki" / f"annotations_2017{end}", tmp_path)
    np.testing.assert_equal(read_raters(tmp_path), raters)


def write_tables(folder, first="1,2\n1,0\n1,NaN\n1,\n0,\n"):
    tables = {"A": first, "B": "1,2\n0,0\n1,\n1,\n0,\n", "C": "1,2\n0,0\n0,\n1,\n0,\n"}
    for rater, table in tables.items():
        (folder / f"annotations_2017_{rater}.csv").write_text(table)
    blank(folder / "eeg1.edf", 4)
    blank(folder / "eeg2.edf", 4)


@pytest.mark.parametrize(("rule", "onset"), [("any", 0), ("majority", 1), ("all", 2)])
def test_consensus_and_padding(tmp_path, rule, onset):
    write_tables(tmp_path)
    corpus = read_corpus(tmp_path, reading=Reading(consensus=rule))
    first, second = corpus.recordings
    assert (first.patient, [(e.onset, e.end) for e in first.events]) == ("1", [(onset, 3)])
    assert first.background == ((0, onset), (3, 4))[not onset :]
    assert second.signal.seconds == 1 and "before its correction" in corpus.warnings[0]


def test_a_hole_in_a_raters_labels_is_refused(tmp_path):
    write_tables(tmp_path, "1,2\n1,0\n,\n1,\n0,\n")
    with pytest.raises(UserError, match="line 3: infant 1"):
        read_corpus(tmp_path)
