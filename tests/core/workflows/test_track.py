"""From video files to takes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import facedef
from facedef import FaceDefError
from facedef.common import arkit
from facedef.tracking.distances import LIPS

from ... import acting
from ...acting import middle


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
    gaps = LIPS.of(np.array([geometry.landmarks.sample(acted_take.vertices(middle(b))) for b in ("rest", "sealed")]))
    assert gaps[1] < gaps[0] + 0.001


@pytest.mark.parametrize("beat", ["blink", "turn", "nod", "tilt"])
def test_the_head_turns_about_the_right_axis(acted_take, beat):
    turns = acted_take.head_turns()
    angles = (turns[middle(beat)] * turns[middle("rest")].inv()).as_euler("YXZ", degrees=True)
    assert_allclose(angles, acting.BEATS[beat][1], atol=1.5 if beat == "blink" else 4)


def test_a_turned_head_keeps_both_eyes_open(acted_take):
    assert acted_take.expressions[middle("turn"), arkit.channels("eyeBlink")].max() < 0.25


@pytest.mark.parametrize("options", [{"focal": 0}, {"lens": float("nan")}, {"focal": 900, "lens": 30}, {"face": -1}])
def test_impossible_settings_are_refused(short_clip, options):
    with pytest.raises(FaceDefError):
        facedef.track(short_clip, **options)
