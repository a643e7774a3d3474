"""Checkpoints in awkward places. Paths that look like a bucket's are only ever strings here."""

import errno
import shutil
import tempfile
from pathlib import Path

import jax
import numpy as np
import pytest
import tensorstore
from etils import epath

from eegjax import UserError, storage
from eegjax.runs import array_store, builtin, checkpoints
from eegjax.runs.folder import RunFolder

SHIPPED = builtin.FOLDER / "scalp/checkpoints/fold-0/model/arrays"
ARRAYS = {"params": {"kernel": np.arange(2000.0), "bias": np.float32([np.nan])}}


@pytest.mark.parametrize("name", ["EEG [2026]", "a*b?", "a\\b", "né 100%#: x", "\udce9", "a/../b"])
def test_any_legal_name_gives_its_arrays_back(tmp_path, monkeypatch, name):
    (tmp_path / "t[e]mp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "t[e]mp"))
    checkpoints.save(tmp_path / name / "model", ARRAYS, {})
    assert (tmp_path / name / "model/arrays/manifest.ocdbt").exists()
    np.testing.assert_equal(checkpoints.load(tmp_path / name / "model")[0], ARRAYS)


def test_what_the_release_wrote_under_brackets_opens_and_is_left_as_it_is(tmp_path):
    folder = tmp_path / "EEG [2026]" / "model"
    storage.write_json(folder / checkpoints.NOTES, {})
    array_store._checkpointer().save(folder / "arrays", ARRAYS)
    (folder / "arrays/manifest.ocdbt").unlink(missing_ok=True)  # should Orbax mend its glob
    moved = Path(shutil.copytree(folder, tmp_path / "moved"))
    for own in (folder, moved):
        np.testing.assert_equal(checkpoints.load(own)[0], ARRAYS)
        assert not (own / "arrays/manifest.ocdbt").exists()


def test_arrays_read_as_orbax_reads_them(tmp_path):
    plain = ARRAYS | {"a.b": {"0": np.asarray(3, np.int32), "zeros": np.zeros((2, 3), bool)}}
    array_store.write(tmp_path / "plain", plain)
    array_store.write(tmp_path / "other", ARRAYS | {"empty": {}})
    for folder in (tmp_path / "plain", tmp_path / "other", SHIPPED):
        assert bool(array_store._plain_arrays(folder)) == (folder.name != "other")
        both = (array_store.read(folder), array_store._checkpointer().restore(folder))
        ours, theirs = (jax.tree.map(lambda x: (type(x), x.dtype, x.shape, x), t) for t in both)
        np.testing.assert_equal(ours, theirs)


def test_lost_values_are_never_read_as_zeros(tmp_path):
    checkpoints.save(tmp_path / "model", ARRAYS, {})
    store = {"driver": "ocdbt", "base": f"file://{tmp_path}/model/arrays/"}
    del tensorstore.KvStore.open(store).result()["params.kernel/0"]
    with pytest.raises(UserError, match="is damaged"):
        checkpoints.load(tmp_path / "model")


def test_a_save_that_does_not_read_back_is_named_and_the_earlier_one_kept(tmp_path, monkeypatch):
    latest = checkpoints.Latest(tmp_path)
    latest.save(1, {"x": np.ones(2)}, {})
    monkeypatch.setattr(array_store, "read", lambda folder: {"x": np.zeros(2)})
    with pytest.raises(UserError, match=r"Cannot save .*step-000000002: it does not read back"):
        latest.save(2, {"x": np.ones(2)}, {})
    assert [path.name for path in tmp_path.iterdir()] == ["step-000000001"]


def test_a_full_disk_names_the_file(tmp_path):
    with pytest.raises(OSError, match=r"results\.json"), storage.atomic(tmp_path / "results.json"):
        raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("path", ["/gs/me/run", "/s3/me", "/gsfs/me", "/home/gs/me"])
def test_orbax_is_given_no_path_that_it_takes_for_an_address(path):
    assert array_store.is_plain(Path(path)) == (str(epath.Path(path)) == path)


def test_an_address_is_refused_and_makes_no_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for use in (RunFolder, lambda path: storage.write_text(path, ""), storage.cache_folder):
        with pytest.raises(UserError, match="gs://bucket/run is an address"):
            use(Path("gs://bucket/run"))
    assert not any(tmp_path.iterdir())


def test_a_file_system_that_cannot_rename_folders_is_refused(tmp_path, monkeypatch):
    def as_a_flat_bucket(*_):
        raise OSError(errno.EMFILE, "Too many open files")

    storage.require_renaming(tmp_path / "new" / "run")
    monkeypatch.setattr(Path, "replace", as_a_flat_bucket)
    with pytest.raises(UserError, match="hierarchical namespace"):
        storage.require_renaming(tmp_path / "new" / "run")
    assert not any(tmp_path.iterdir())
