import pytest

from eegjax import UserError
from eegjax.corpora.labels import Vocabulary, hidden, seizures
from eegjax.signals.base import Mark

PHRASES = {
    "seizure": "Seizure (left temporal); SZ EVENT # (EEG SZ); 2nd seizure; sz3; seizure no. 4; "
    "Electrographic seizure, F7/T3; focal generalised seizure; Comment/seizure; seizure@@C3",
    "onset": "Sz #3 start; Start of seizure; SeizureOnset; Z ELECTROGRAPHIC ONS; sz_foc_onset; "
    "clinical onset; Seizure 2 begins",
    "offset": "Sz #3 end; End of seizure; Z SEIZURE OVER; sz off; ictal offset #2",
    "tcsz": "GTCS; focal to bilateral tonic-clonic seizure; generalized tonic-clonic",
    "cpsz": "Focal impaired awareness seizure",
    "fnsz": "focal onset seizure; left temporal focal seizure",
    "mysz": "sz_gen_nm_myoclonic; sz_gen_m_myoclonic",
    "absz": "sz_gen_nm_typical; typical absence seizure",
    "background": "REC START LONG EEG; Bad Interval/Userdefined; BAD_muscle; Photic 10 Hz; "
    "Montage:Longitudinal; sleep onset",
    None: "possible seizure; not a seizure; no seizure left; sz?; seizure start/end; EEG end; "
    "tonic end; focal left temporal; seizure over left temporal; BAD_seizure; DC offset; "
    "non-epileptic seizure; seizure detection",
}


def found(*marks, labels=()):
    marks = [Mark(*mark[:3], "here", mark[3:]) for mark in marks]
    return seizures(marks, Vocabulary.parse(labels), notes=True)


@pytest.mark.parametrize("meaning", PHRASES)
def test_ordinary_phrasings(meaning):
    labels = PHRASES[meaning].split("; ")
    assert {label: Vocabulary().meaning(label) for label in labels} == dict.fromkeys(
        labels, meaning
    )


@pytest.mark.parametrize(
    ("marks", "warning"),
    [
        ([(10, 1, "Seizure onset"), (40, 1, "Seizure end")], ""),
        ([(10, 0.5, "Seizure"), (40, 0.5, "Seizure end")], ""),
        ([(10, 10, "sz onset"), (40, 0, "sz end")], "end mark is used"),
        ([(10, 30, "sz onset")], "has no end"),
        ([(10, 30, "sz"), (40, 0, "sz end")], "repeats the end"),
        ([(10, 30, "sz"), (10, 0, "sz onset")], "marked whole"),
        ([(10, 30, "sz"), (15, 0, "sz spreads")], "not read as seizures"),
        ([(10, 30, "sz"), (15, 0, "clinical onset")], "passed over"),
        ([(5, 0, "clinical onset"), (10, 0, "EEG onset"), (40, 0, "sz end")], "passed over"),
        ([(10, 0, "onset"), (30, 0, "clinical end"), (40, 0, "offset")], "passed over"),
        ([(10, 0, "onset"), (40, 0, "offset"), (50, 0, "clinical end")], "passed over"),
        ([(10, 0, "clinical onset"), (40, 0, "clinical end")], ""),
        ([(10, 0, "onset"), (12, 0, "onset"), (38, 0, "offset"), (40, 0, "offset")], "joins"),
        ([(10, 25, "sz"), (12, 28, "sz")], "overlap"),
        ([(10, 30, "sz"), (10, 30, "sz")], "count once"),
        ([(10, 25, "sz", "C3"), (12, 28, "sz", "C4")], ""),
        ([(10, 30, "sz", "C3"), (10, 30, "sz@@C4")], ""),
    ],
)
def test_one_seizure_however_it_is_marked(marks, warning):
    events, warnings = found(*marks)
    assert [(event.onset, event.end) for event in events] == [(10, 40)]
    assert warning in "".join(warnings) and bool(warnings) == bool(warning)


@pytest.mark.parametrize(
    ("marks", "message"),
    [
        ([(10, 1, "Seizure onset")], "has no end"),
        ([(10, 0, "Sz #3 start"), (40, 0, "Sz #4 end")], "each lack a mark"),
        ([(10, 0, "Sz #3 start"), (30, 0, "Sz #4 start"), (40, 0, "Sz #4 end")], "has no end"),
        ([(10, 30, "sz"), (20, 0, "sz end")], "ends later"),
        ([(10, 30, "sz"), (500, 0, "clinical onset")], "has no end"),
        ([(10, 30, "sz"), (500, 0, "another sz")], "not a known label"),
        ([(10, 0, "sz onset"), (40, 0, "sz fizzles")], "'sz fizzles' is not a known"),
    ],
)
def test_marks_that_conflict_are_refused(marks, message):
    with pytest.raises(UserError, match=message):
        found(*marks)


def test_seizures_that_only_meet_or_follow_stay_apart():
    events, _ = found(
        (0, 0, "onset"), (0, 5, "sz"), (5, 5, "sz"), (20, 0, "onset"), (25, 0, "offset")
    )
    assert [(event.onset, event.end) for event in events] == [(0, 5), (5, 10), (20, 25)]


def test_the_type_of_merged_rows():
    rows = [(1, 9, "fnsz", "C3"), (1, 9, "gnsz", "C4"), (1, 9, "gnsz", "F4")]
    (event,), _ = found(*rows)
    assert (event.type, event.channels) == ("gnsz", ("C3", "C4", "F4"))
    (event,), (warning,) = found((1, 9, "fnsz"), (2, 9, "gnsz"))
    assert not event.type and "no type" in warning


@pytest.mark.parametrize("label", ["Seizure, nurse called", "poss. sz", "Anfall", "long absence"])
def test_a_catch_all_hides_no_seizure(label):
    with pytest.raises(UserError, match=r"\* does not cover it"):
        found((1, 5, label), (9, 5, "lunch"), labels=["*=background"])
    assert found((1, 5, label), labels=[f"{label}=ignore"]) == ([], [])


def test_a_pattern_that_covers_a_seizure_is_pointed_out():
    (warning,) = hidden(["spike", "seizure", "sz?"], Vocabulary.parse(["sz?=ignore", "s*=ignore"]))
    assert warning.endswith(": 'seizure'")


def test_a_mapping_file_saved_in_a_legacy_code_page(tmp_path):
    (tmp_path / "own.csv").write_bytes("label;meaning\nприступ;fnsz".encode("cp1251"))
    assert Vocabulary.parse([str(tmp_path / "own.csv")]).meaning("Приступ") == "fnsz"
