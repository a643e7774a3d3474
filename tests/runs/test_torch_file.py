import io
import pickle
import pickletools

import pytest

from eegjax import UserError
from eegjax.runs.torch_file import read_tensors


@pytest.fixture
def released(real_data):
    return (real_data / "dcrnn-reference/pretrained_distance_graph_12s.pth.tar").read_bytes()


def test_a_call_in_the_file_is_refused_and_not_made(tmp_path, released):
    marker = tmp_path / "marker"

    class Touch:
        def __reduce__(self):
            return open, (str(marker), "w")

    file = io.BytesIO(released)
    for _ in range(3):
        list(pickletools.genops(file))
    (tmp_path / "a.pth").write_bytes(released[: file.tell()] + pickle.dumps({"w": Touch()}, 2))
    with pytest.raises(UserError, match="asks to call"):
        read_tensors(tmp_path / "a.pth")
    assert not marker.exists()


@pytest.mark.parametrize("size", [0, 10, 2000, 4920, 100_000, -1])
def test_a_cut_file_is_an_error(tmp_path, released, size):
    (tmp_path / "a.pth").write_bytes(released[:size])
    with pytest.raises(UserError, match="damaged"):
        read_tensors(tmp_path / "a.pth")
