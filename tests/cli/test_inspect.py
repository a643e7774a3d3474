import json
import subprocess
import sys

import pytest

from eegjax import UserError
from eegjax.cli import main
from eegjax.data.settings import DataSettings
from eegjax.options import parse
from tests.builders import noise, write_bids, write_edf


def inspect(capsys, *arguments):
    assert main(["inspect", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_corpus_as_json_and_as_a_table(tmp_path, capsys):
    path = write_bids(tmp_path, "01", [(2, 3, "sz"), (5, 9, "bckg"), (40, 2, "sz")])
    write_bids(tmp_path, "02", [(1, 2, "crisi\x1b[2J")])
    content = inspect(capsys, tmp_path)
    (item,), (skipped,) = content["recordings"], content["skipped"]
    assert (item["path"], item["patient"], item["seconds"]) == (str(path), "01", 30)
    assert [(e["onset"], e["duration"], e["label"]) for e in item["events"]] == [(2, 3, "sz")]
    assert "outside the 30 s" in item["warnings"][0] and "crisi" in skipped["reason"]
    assert inspect(capsys, path)["recordings"] == [item]
    assert main(["inspect", str(tmp_path), "--labels=crisi*=seizure"]) == 0
    table = capsys.readouterr().out
    assert "2 patient(s)" in table and "1 seizure(s) known lost" in table and "\x1b" not in table


def test_flags_change_the_reading(tmp_path, capsys):
    path = write_edf(tmp_path / "a.edf", noise(3, 2000), unit="mV")
    assert "implausible" in inspect(capsys, path)["recordings"][0]["warnings"][-1]
    assert "implausible" not in str(
        inspect(capsys, path, "--units=uV")["recordings"][0]["warnings"]
    )
    assert main(["inspect", str(path), "--channels=C3,O1"]) == 2
    assert "lacks O1" in capsys.readouterr().err
    assert main(["inspect", str(path), "--units=volts"]) == 2
    assert "data.units" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "message"), [("a.edf", "is empty"), ("b.edf", "There is no file")]
)
def test_nothing_readable_is_a_mistake(tmp_path, capsys, name, message):
    (tmp_path / "a.edf").touch()
    assert main(["inspect", str(tmp_path / name)]) == 2
    assert message in capsys.readouterr().err


def test_inspect_does_not_import_jax(tmp_path):
    code = "import sys; from eegjax.cli import main; sys.exit(main() or 'jax' in sys.modules)"
    command = [sys.executable, "-c", code, "inspect", write_edf(tmp_path / "a.edf")]
    assert subprocess.run(command, capture_output=True).returncode == 0


def test_a_mapping_file_is_written_edited_and_passed_back(tmp_path, capsys):
    data, mapping = tmp_path / "data", tmp_path / "wording.csv"
    write_bids(data, "01", [(1, 0, "EEG onset"), (2, 0, "clinical onset"), (5, 0, "sz end")])
    write_bids(
        data, "02", [(1, 2, "=fit*"), (4, 2, "=fit*"), (8, 2, "=fitting, lead"), (9, 1, "impd")]
    )
    before = inspect(capsys, data, "--write-labels", mapping)
    assert before["labels"][0] == {"label": "=fit*", "count": 2, "meaning": None, "source": None}
    assert len(before["labels"]) == 6 and len(before["skipped"]) == 1
    assert inspect(capsys, data, "--labels", mapping)["recordings"] == before["recordings"]
    edited = mapping.read_text().replace("'=fit*,,", "'=fit*,absz,")
    mapping.write_text(edited.replace('lead",,', 'lead",ignore,'))
    after = inspect(capsys, data, "--labels", mapping)["recordings"][1]
    assert [(e["onset"], e["type"]) for e in after["events"]] == [(1, "absz"), (4, "absz")]
    assert not after["background"]
    assert main(["inspect", str(data), "--write-labels", str(mapping)]) == 2
    printed = capsys.readouterr()
    assert "would be lost" in printed.err and "unknown" in printed.out
    assert "absz" in mapping.read_text()


def test_settings_load_without_their_mapping_file():
    settings = parse(DataSettings, {"labels": "gone.csv"}, "data")
    with pytest.raises(UserError, match=r"no mapping file gone\.csv"):
        settings.reading()
