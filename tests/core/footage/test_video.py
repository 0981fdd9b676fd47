from contextlib import suppress
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import facedef
from facedef import FaceDefError, FaceDefWarning
from facedef.footage.sound import sound_of
from facedef.footage.stills import read_picture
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


@pytest.mark.parametrize("mirror", ["", "-display_hflip"])
@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_each_display_matrix_gives_the_picture_that_ffmpeg_shows(degrees, mirror, tmp_path):
    acting.ffmpeg("-f", "lavfi", "-i", "testsrc=d=0.1:s=96x48", "-crf", 1, plain := tmp_path / "plain.mp4")
    acting.ffmpeg("-display_rotation", degrees, *mirror.split(), "-i", plain, "-c", "copy", tmp_path / "a.mp4")
    acting.ffmpeg("-i", tmp_path / "a.mp4", "-frames", 1, tmp_path / "shown.png")
    assert_allclose(next(iter(Video(tmp_path / "a.mp4")))[1], read_picture(tmp_path / "shown.png"), atol=6)


def test_what_moves_in_an_interlaced_clip_has_no_combs(tmp_path):
    bars = [np.roll(np.tile(np.arange(96) < 30, (64, 1)), 4 * n, axis=1) for n in range(12)]
    images = [np.dstack([bar * np.uint8(255)] * 3) for bar in bars]
    options = (
        "-vf",
        "interlace=lowpass=off",
        "-flags",
        "+ildct+ilme",
        "-c:v",
        "libx264",
        "-crf",
        1,
        "-pix_fmt",
        "yuv420p",
    )
    times, pictures = zip(*Video(acting.film(tmp_path / "a.ts", images, 50, options)), strict=True)
    assert_allclose(times, np.arange(6) / 25, atol=1e-6)
    assert np.abs(np.array(pictures, float) - images[::2])[1:-1].mean() < 3


def test_a_pq_clip_has_the_tones_of_the_plain_one(short_clip, tmp_path):
    plain, pq = (next(iter(Video(each)))[1] for each in (short_clip, footage.convert(short_clip, tmp_path, "pq.mov")))
    assert np.abs(pq.mean(axis=2) - plain.mean(axis=2)).mean() < 4


@pytest.mark.parametrize("suffix", [".mkv", ".mp4", ".ts"])
@pytest.mark.filterwarnings("error")
def test_sound_that_outlasts_the_picture_is_no_damage(suffix, short_clip, tmp_path):
    acting.ffmpeg("-i", short_clip, "-f", "lavfi", "-i", "sine=d=4", "-c:v", "copy", path := tmp_path / f"a{suffix}")
    assert len(list(Video(path))) == 18


def test_recordings_that_were_joined_go_on_in_time(short_clip, tmp_path):
    acting.ffmpeg("-i", short_clip, "-c", "copy", part := tmp_path / "part.ts")
    (tmp_path / "a.ts").write_bytes(part.read_bytes() * 2)
    assert_allclose([time for time, _ in Video(tmp_path / "a.ts")], np.arange(36) / 30, atol=1e-4)


def test_a_song_with_a_cover_is_no_video(short_clip, tmp_path):
    cover = "-i", short_clip, "-map", "0", "-map", "1", "-frames:v", 1, "-c:v", "mjpeg"
    acting.ffmpeg("-f", "lavfi", "-i", "sine=d=1", *cover, tmp_path / "a.mp3")
    with pytest.raises(FaceDefError, match="sound, but no pictures"):
        Video(tmp_path / "a.mp3")


@pytest.fixture(scope="module")
def small_files(tmp_path_factory):
    paths = [tmp_path_factory.mktemp("small") / f"a{suffix}" for suffix in (".mp4", ".mkv", ".ts")]
    for path in paths:
        acting.ffmpeg("-f", "lavfi", "-i", "testsrc=d=0.4:s=32x32", "-f", "lavfi", "-i", "sine=d=0.4", path)
    return paths


@settings(max_examples=200)
@given(kind=st.integers(0, 2), place=st.floats(0, 1), junk=st.binary(min_size=1, max_size=30), cut=st.booleans())
@pytest.mark.filterwarnings("ignore::facedef.FaceDefWarning")
def test_damage_gives_pictures_in_order_or_our_error(small_files, kind, place, junk, cut):
    data = small_files[kind].read_bytes()
    path = small_files[kind].with_stem("damaged")
    at = int(place * len(data))
    path.write_bytes(data[:at] + junk + (b"" if cut else data[at + len(junk) :]))
    with suppress(FaceDefError):
        times, pictures = zip(*(video := Video(path)), strict=True)
        assert (np.diff(times) > 0).all()
        assert {picture.shape[1::-1] for picture in pictures} == {video.size}
        assert all(block.shape[0] == 2 for block in islice(sound_of(path), 50))


@pytest.mark.parametrize("packet", [8, -2])
def test_a_bad_packet_is_passed_with_a_warning(packet, short_clip, tmp_path):
    acting.ffmpeg("-i", short_clip, path := tmp_path / "a.mp4")
    footage.spoil(path, "video", packet)
    with pytest.warns(FaceDefWarning, match="damaged in places"):
        assert 10 < len(list(Video(path))) < 18


def test_a_matroska_file_that_starts_late_has_its_own_length(short_clip, tmp_path):
    acting.ffmpeg("-i", short_clip, "-c", "copy", "-output_ts_offset", 36000, tmp_path / "a.mkv")
    assert Video(tmp_path / "a.mkv").expected_frames == 18


def test_colours_that_cannot_be_converted_are_named(short_clip, tmp_path):
    acting.ffmpeg("-i", short_clip, "-c", "copy", "-bsf:v", "h264_metadata=matrix_coefficients=8", tmp_path / "a.ts")
    with pytest.raises(FaceDefError, match="colours"):
        Video(tmp_path / "a.ts")


def test_a_title_in_another_encoding_does_no_harm(short_clip, tmp_path):
    path = tmp_path / "a.mkv"
    acting.ffmpeg("-i", short_clip, "-c", "copy", "-metadata", "title=KXXXpf", "-write_crc32", 0, path)
    path.write_bytes(path.read_bytes().replace(b"KXXXpf", "Köpfe!".encode("latin-1")))
    assert len(list(Video(path))) == 18
