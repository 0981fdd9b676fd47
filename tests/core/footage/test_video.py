import numpy as np
import pytest
from numpy.testing import assert_allclose

import facedef
from facedef import FaceDefError, FaceDefWarning
from facedef.footage.video import Video

from ... import acting, footage


def test_times_are_the_frames_own(tmp_path):
    path = tmp_path / "variable.mp4"
    acting.ffmpeg(
        "-f", "lavfi", "-i", "testsrc=d=1:r=20", "-vf", "select='not(eq(mod(n,3),1))'", "-fps_mode", "vfr", path
    )
    assert_allclose([time for time, _ in Video(path)], [n / 20 for n in range(20) if n % 3 != 1], atol=1e-3)


def test_a_truncated_clip_keeps_its_good_frames(acted_clip, tmp_path):
    whole = tmp_path / "whole.mp4"
    acting.ffmpeg("-i", acted_clip, "-c", "copy", "-movflags", "faststart", whole)
    (tmp_path / "cut.mp4").write_bytes(whole.read_bytes()[: whole.stat().st_size // 3])
    with pytest.warns(FaceDefWarning, match="ends early"):
        assert 5 < len(facedef.track(tmp_path / "cut.mp4").times) < 100


@pytest.mark.parametrize(
    ("name", "contents", "cause"),
    [("a.mp4", None, "does not exist"), ("a.mp4", b"", "is empty"), ("a.mp4", b"words " * 999, "not a video"),
     ("a.txt", b"words\n" * 9999, "not a video")],
)  # fmt: skip
def test_a_file_that_is_no_video_is_named(tmp_path, name, contents, cause):
    if contents is not None:
        (tmp_path / name).write_bytes(contents)
    with pytest.raises(FaceDefError, match=f"{name}.*{cause}"):
        facedef.track(tmp_path / name)


@pytest.mark.parametrize("rate", ["24000/1001", "30000/1001"])
def test_times_do_not_drift_in_ten_minutes(rate, tmp_path):
    acting.ffmpeg("-f", "lavfi", "-i", f"color=s=16x16:d=600:r={rate}", "-preset", "ultrafast", tmp_path / "a.mp4")
    times = np.array([time for time, _ in Video(tmp_path / "a.mp4")])
    assert times[-1] > 599
    assert_allclose(times, np.arange(len(times)) * 1001 / int(rate[:5]), atol=1e-3)


def test_a_codec_that_cannot_be_read_is_named(short_clip, tmp_path):
    with pytest.raises(FaceDefError, match=r"codec \(xyz9\)"):
        facedef.track(footage.unknown_codec(short_clip, tmp_path))
