import numpy as np
import pytest
from numpy.testing import assert_allclose

import facedef
from facedef.footage.sound import SAMPLE_RATE, sound_of
from facedef.footage.video import Video
from facedef.workflows.preview import HEIGHT, write_preview

from ... import acting, footage


def beep_in(path, start=0.0):
    return np.argmax(np.hstack(list(sound_of(path, start)))[0] > 0.2) / SAMPLE_RATE


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".ts"])
@pytest.mark.parametrize("lead", [0.41, 0, -0.15])
def test_a_beep_is_heard_at_its_picture(lead, suffix, short_clip, tmp_path):
    path = footage.with_beep(short_clip, tmp_path / f"a{suffix}", lead)
    assert beep_in(path) == pytest.approx(0.3, abs=0.003)
    assert beep_in(path, 0.2) == pytest.approx(0.1, abs=0.003)


def test_a_silent_clip_has_no_sound(short_clip):
    assert list(sound_of(short_clip)) == []


def test_a_preview_keeps_the_times_and_the_sound_of_its_range(short_clip, tmp_path):
    acting.ffmpeg("-i", short_clip, "-vf", "select='not(between(n,6,9))'", "-fps_mode", "vfr", tmp_path / "vfr.mp4")
    path = footage.with_beep(tmp_path / "vfr.mp4", tmp_path / "a.mp4", 0.4)
    take = facedef.track(path, start=3)
    write_preview(tmp_path / "b.mp4", Video(path, 3), take, head_at=lambda frame: np.zeros((HEIGHT, 2, 3), np.uint8))
    assert_allclose([time for time, _ in Video(tmp_path / "b.mp4")], np.r_[0:3, 7:15] / 30, atol=1e-3)
    assert beep_in(tmp_path / "b.mp4") == pytest.approx(0.2, abs=0.003)


def test_the_sound_goes_on_when_its_layout_changes(short_clip, tmp_path):
    for number, channels in enumerate((2, 6)):
        tone = "-f", "lavfi", "-i", "sine=d=0.6:r=48000", "-ac", channels, "-c:a", "ac3", "-c:v", "copy"
        acting.ffmpeg("-i", short_clip, *tone, "-output_ts_offset", 1 + 0.6 * number, tmp_path / f"{number}.ts")
    (tmp_path / "a.ts").write_bytes((tmp_path / "0.ts").read_bytes() + (tmp_path / "1.ts").read_bytes())
    assert np.hstack(list(sound_of(tmp_path / "a.ts"))).shape == (2, pytest.approx(1.2 * SAMPLE_RATE, rel=0.05))


def test_the_sound_goes_on_after_a_bad_packet(short_clip, tmp_path):
    path = footage.with_beep(short_clip, tmp_path / "a.mp4", 0, at=1)
    footage.spoil(path, "audio", 9)
    assert beep_in(path) == pytest.approx(1, abs=0.003)
