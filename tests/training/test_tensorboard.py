import json
import struct
import sys

import pytest
from tensorboardX.proto.event_pb2 import Event

import eegjax
from tests.builders import tiny_config

pytestmark = pytest.mark.usefixtures("blank_figures")


def logged(folder, tag):
    """From TFRecords: a length and its checksum, then an event and its checksum."""
    (file,) = folder.iterdir()
    data, found = file.read_bytes(), []
    while data:
        (size,) = struct.unpack("<Q", data[:8])
        event, data = Event.FromString(data[12 : 12 + size]), data[16 + size :]
        found += [(event.step, own.simple_value) for own in event.summary.value if own.tag == tag]
    return found


def test_each_epoch_is_logged_once_even_when_resumed(tusz, tmp_path):
    config = tiny_config("detect_dist_dcrnn", tusz, train__tensorboard=True)
    for _ in range(2):
        (tmp_path / "results.json").unlink(missing_ok=True)
        eegjax.train(config, tmp_path)
    rows = map(json.loads, (tmp_path / "metrics.jsonl").read_text().splitlines())
    expected = [(row["step"], pytest.approx(row["validation_auroc"])) for row in rows]
    assert len(expected) == 2
    assert logged(tmp_path / "tensorboard/fold-0/train", "validation_auroc") == expected


def test_a_missing_writer_is_named_before_anything_is_written(tusz, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "tensorboardX", None)
    with pytest.raises(eegjax.UserError, match="tensorboardX"):
        eegjax.train(tiny_config("detect_stirm", tusz, train__tensorboard=True), tmp_path / "run")
    assert not (tmp_path / "run").exists()
