"""Every kind of footage, from the command line."""

import struct

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

import facedef
from facedef import FaceDefError, cli
from facedef.common import archive
from facedef.common.arkit import INDEX
from facedef.footage import video
from facedef.footage.video import Video
from facedef.formats.meshes.point_cache import PC2_HEADER, PC2_SIGNATURE, PointCache

from ... import footage
from ...helpers import DATA


def tracked(path, folder, *options):
    assert cli.main(["track", str(path), "-o", str(folder / "名 100%.facetake"), *options]) == 0
    return facedef.Take.load(folder / "名 100%.facetake")


@pytest.fixture(scope="module")
def plain(short_clip):
    return facedef.track(short_clip, lens=105)


@pytest.mark.parametrize("form", footage.ALL)
def test_each_form_gives_the_same_take(form, short_clip, plain, tmp_path):
    take = tracked(footage.convert(short_clip, tmp_path, form), tmp_path, "--lens", "59" if "4k" in form else "105")
    assert_allclose(take.times, plain.times, atol=1e-3)
    shown = [INDEX[name] for name in ("eyeBlinkLeft", "eyeBlinkRight", "jawOpen")]
    assert_allclose(take.expressions[[3, -2]][:, shown], plain.expressions[[3, -2]][:, shown], atol=0.25)
    assert np.degrees((take.head_turns()[-2] * plain.head_turns()[-2].inv()).magnitude()) < 4


def test_the_largest_face_is_taken_unless_one_is_chosen_and_titles_are_bridged(tmp_path):
    path = footage.crowd(tmp_path)
    large = tracked(path, tmp_path)
    small = tracked(path, tmp_path, "--face", "1", "--start", "2", "--end", "4")
    assert (large.confidence > 0).tolist() == [False] * 2 + [True] * 3 + [False] * 2 + [True] * 3
    assert (large.positions[:, 0] > 0).all()
    assert (small.positions[:, 0] < 0).tolist() == [True] * 3
    assert (small.filming.first_frame, small.filming.offset) == (2, pytest.approx(2 / 30))


def test_a_batch_goes_on_past_a_bad_clip_and_sums_up(short_clip, tmp_path, capsys):
    (tmp_path / "bad.mp4").touch()
    clips = [tmp_path / "bad.mp4", footage.truncated(short_clip, tmp_path), short_clip]
    assert cli.main(["track", *map(str, clips), "-o", str(tmp_path)]) == 1
    output = capsys.readouterr()
    assert sorted(path.stem for path in tmp_path.glob("*.facetake")) == ["cut", "short"]
    assert "bad.mp4 is empty" in output.out
    assert output.out.endswith("2 of 3 clips tracked.\n")
    assert "cut.mp4 ends early" in output.err
    assert output.err.endswith("1 of 3 clips failed: bad.mp4.\n")


def test_a_stopped_track_keeps_its_frames(short_clip):
    shares = []
    take = facedef.track(short_clip, progress=lambda _, share: shares.append(share), enough=lambda: len(shares) > 6)
    assert len(take.times) == 7


def test_inputs_past_a_limit_are_refused(short_clip, tmp_path, monkeypatch):
    cv2.imwrite(str(tmp_path / "wide.png"), np.zeros((2, 9000, 3), np.uint8))
    with pytest.raises(FaceDefError, match="limit is 8192"):
        facedef.track(tmp_path / "wide.png")
    (tmp_path / "a.pc2").write_bytes(PC2_HEADER.pack(PC2_SIGNATURE, 1, 4_000_000, 0, 1, 1))
    (tmp_path / "a.mdd").write_bytes(struct.pack(">ii", 1, 4_000_000))
    for name in ("a.pc2", "a.mdd"):
        with pytest.raises(FaceDefError, match="limit is 3,000,000"):
            PointCache.open(tmp_path / name)
    monkeypatch.setattr(video, "MOST_FRAMES", 10)
    with pytest.raises(FaceDefError, match="limit of 10 frames"):
        Video(short_clip)
    assert len(list(Video(short_clip, 5, 14))) == 10
    monkeypatch.setattr(archive, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(FaceDefError, match="unpacks to more"):
        facedef.Take.load(DATA / "version1.facetake")
