import io
import zipfile

import numpy as np
import pytest

from facedef import FaceDefError, Take
from facedef.common.archive import Format
from facedef.common.atomic import replacing
from facedef.formats.facetake import take_from_bytes

from ...helpers import DATA

pytestmark = pytest.mark.windows


def test_newer_files_and_other_kinds_say_so():
    with pytest.raises(FaceDefError, match="newer FaceDef"):
        take_from_bytes(Format("take", 99).pack({}, {}), "x")
    with pytest.raises(FaceDefError, match="is a FaceDef model, not a take"):
        Take.load(DATA / "version1.facemodel")


def test_a_pickle_is_never_loaded():
    buffer = io.BytesIO(Format("take", 1).pack({}, {}))
    member = io.BytesIO()
    np.save(member, np.array([{}]), allow_pickle=True)
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.writestr("times.npy", member.getvalue())
    with pytest.raises(FaceDefError, match="not an array of numbers"):
        take_from_bytes(buffer.getvalue(), "x")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def write_half():
        with replacing(tmp_path / "a") as partial:
            partial.write_text("half")
            raise OSError(28, "No space left on device")

    (tmp_path / "a").write_text("old")
    with pytest.raises(FaceDefError, match="No space left"):
        write_half()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.versions
def test_packing_beside_an_earlier_archive_gives_the_same_bytes():
    kind = Format("thing", 1, gzips=True)
    rng = np.random.default_rng(0)
    arrays = {name: rng.random(40_000) for name in "abcd"}
    earlier = kind.pack({}, arrays)
    changed = {"new": arrays["a"][:9]} | arrays | {"b": arrays["b"] + 1, "e": arrays["a"]}
    assert kind.pack({"x": 1}, changed, earlier) == kind.pack({"x": 1}, changed)


def test_a_gzipped_array_comes_back_and_counts_towards_the_limit(monkeypatch):
    kind = Format("thing", 1, gzips=True)
    data = kind.pack({}, {"a": np.zeros(40_000), "b": np.zeros(40_000)})
    assert kind.read(io.BytesIO(data), "x", lambda header, arrays: arrays)["b"].shape == (40_000,)
    assert len(data) < 10_000
    monkeypatch.setattr("facedef.common.archive.MOST_UNPACKED_BYTES", 500_000)
    with pytest.raises(FaceDefError, match="unpacks to more"):
        kind.read(io.BytesIO(data), "x", lambda header, arrays: arrays)
