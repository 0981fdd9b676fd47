"""From video files to takes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import facedef
from facedef import FaceDefError, FaceDefWarning, arkit
from facedef.tracking.evidence import LIPS
from facedef.vision.video import Video
from tools.downloads import clip

from .. import acting
from ..acting import middle


def weights_at(take, frame):
    return dict(zip(arkit.NAMES, take.expressions[frame], strict=True))


def test_a_still_face_gives_a_still_take(acted_take):
    still = slice(0, middle("still"))
    assert acted_take.expressions[still].max() < 0.12
    assert np.ptp([acting.head().posed(weights) for weights in acted_take.expressions[still]], axis=0).max() < 0.0008
    assert np.ptp(acted_take.head_turns().as_euler("YXZ", degrees=True)[still], axis=0).max() < 0.5


@pytest.mark.parametrize(
    ("beat", "raised", "least", "calm"),
    [
        ("wink", "eyeBlinkLeft", 0.85, "eyeBlinkRight"),
        ("blink", "eyeBlinkRight", 0.85, "jawOpen"),
        ("open", "jawOpen", 0.45, "eyeBlinkLeft"),
        ("smile", "mouthSmileRight", 0.5, "jawOpen"),
        ("sideways", "mouthLeft", 0.15, "mouthRight"),
        ("brows", "browInnerUp", 0.5, "browDownLeft"),
        ("glance", "eyeLookOutLeft", 0.35, "eyeLookOutRight"),
    ],
)
def test_each_expression_is_found_on_its_own_side(acted_take, beat, raised, least, calm):
    weights = weights_at(acted_take, middle(beat))
    assert weights[raised] > least
    assert weights[calm] < least / 3


def test_gaze_follows_the_irises(acted_take):
    assert_allclose(np.degrees(acted_take.gaze[middle("glance")]), [[21, 0], [21, 0]], atol=8)


def test_lips_that_meet_stay_together(acted_take):
    geometry = acted_take.geometry
    gaps = LIPS.of(np.array([geometry.landmarks.sample(geometry.vertices(middle(b))) for b in ("rest", "sealed")]))
    assert gaps[1] < gaps[0] + 0.001


@pytest.mark.parametrize("beat", ["blink", "turn", "nod", "tilt"])
def test_the_head_turns_about_the_right_axis(acted_take, beat):
    turns = acted_take.head_turns()
    angles = (turns[middle(beat)] * turns[middle("rest")].inv()).as_euler("YXZ", degrees=True)
    assert_allclose(angles, acting.BEATS[beat][1], atol=1.5 if beat == "blink" else 4)


def test_a_turned_head_keeps_both_eyes_open(acted_take):
    assert acted_take.expressions[middle("turn"), arkit.channels("eyeBlink")].max() < 0.25


@pytest.mark.parametrize(
    ("name", "first", "last"), [("noface_face.mov", False, True), ("face_noface.mov", True, False)]
)
def test_a_real_face_that_enters_or_leaves_is_marked(name, first, last):
    take = facedef.track(clip(name))
    assert (take.confidence[0] > 0, take.confidence[-5] > 0) == (first, last)
    assert np.degrees((take.head_turns()[1:] * take.head_turns()[:-1].inv()).magnitude()).max() < 8


def test_a_lost_face_is_found_again_and_is_the_same_person(tmp_path):
    speaker, other = acting.portrait_of({"jawOpen": 0.6}), acting.portrait_of()
    both, alone = np.hstack([other, speaker]), np.hstack([other, np.full_like(other, 50)])
    path = acting.film(tmp_path / "two.mp4", [both] * 5 + [alone] * 5 + [both] * 5)
    take = facedef.track(path, face=2)
    assert (take.confidence > 0).tolist() == [True] * 5 + [False] * 5 + [True] * 5
    assert (take.positions[:, 0] > 0).all()
    with pytest.raises(FaceDefError, match="only 2"):
        facedef.track(path, face=3)


def test_a_small_face_is_found(tmp_path):
    image = np.full((1080, 1920, 3), 51, np.uint8)
    image[700:940, 1300:1500] = acting.portrait_of()[::2, ::2]
    assert facedef.track(acting.film(tmp_path / "small.mp4", [image] * 3)).confidence.all()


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


@pytest.mark.parametrize("options", [{"focal": 0}, {"lens": float("nan")}, {"focal": 900, "lens": 30}, {"face": -1}])
def test_impossible_settings_are_refused(short_clip, options):
    with pytest.raises(FaceDefError):
        facedef.track(short_clip, **options)
