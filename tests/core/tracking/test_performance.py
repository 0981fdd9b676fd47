"""What goes wrong in performances: cover, wide turns, single frames, and the real clips that show them."""

import cv2
import numpy as np
import pytest

import facedef
from facedef.common import arkit
from facedef.common.arkit import INDEX
from facedef.model.builtin import builtin_model
from facedef.takes.fixes import doubtful_stretches
from facedef.tracking.distances import LIPS

from ... import acting


def tracked(folder, images):
    return facedef.track(acting.film(folder / "a.mp4", images), focal=acting.STAGE.focal)


def turns_per_frame(take):
    return np.degrees((take.head_turns()[1:] * take.head_turns()[:-1].inv()).magnitude())


def test_a_hand_over_the_mouth_is_doubted_and_nothing_jumps(tmp_path):
    images = [acting.portrait_of()] * 45
    for frame in range(18, 28):
        images[frame] = cv2.ellipse(
            images[0].copy(), (130 + 15 * (frame - 18), 380), (55, 110), 15, 0, 360, (120, 150, 200), -1
        )
    take = tracked(tmp_path, images)
    assert take.confidence[21:26].max() < 0.5 < 0.9 < take.confidence[np.r_[:12, 35:45]].min()
    assert len(doubtful_stretches(take)) == 1
    assert take.expressions[:, INDEX["jawOpen"]].max() < 0.05
    assert turns_per_frame(take).max() < 1


def test_the_head_is_held_to_sixty_degrees_with_both_eyes_open(tmp_path):
    take = tracked(
        tmp_path, [acting.portrait_of(angles=(yaw, 0, 0)) for yaw in np.r_[[0] * 4, 0:61:5] for _ in range(2)]
    )
    assert take.confidence.all()
    assert take.head_turns()[-1].as_euler("YXZ", degrees=True)[0] > 45  # the network underestimates wide turns
    assert take.expressions[:, arkit.channels("eyeBlink", "jaw", "mouthLeft", "mouthRight")].max() < 0.3


@pytest.mark.parametrize("frame", [10, 11])
def test_a_blink_or_a_closure_of_one_frame_is_not_skipped(frame, tmp_path):
    images = [acting.portrait_of()] * 6 + [acting.portrait_of({"jawOpen": 0.15})] * 10
    images[frame] = acting.portrait_of({"eyeBlink": 1})
    weights = tracked(tmp_path, images).expressions
    assert weights[frame, arkit.channels("eyeBlink")].min() > 0.8
    assert weights[frame, INDEX["jawOpen"]] - weights[frame, INDEX["mouthClose"]] < 0.05


def test_real_lips_meet_at_the_p(evaluation):
    take = facedef.track(evaluation / "data" / "videos" / "sentence.mpg")
    gaps = LIPS.of(np.tensordot(take.expressions, builtin_model().landmarks.sample(acting.head().shapes), 1))[:, 0]
    assert gaps[31:33].max() < 0.001 < 0.005 < min(gaps[20:28].max(), gaps[34:38].max())


def test_real_hands_are_doubted_and_nothing_jumps(evaluation):
    take = facedef.track(evaluation / "data" / "videos" / "hands_over_face.mp4", end=300)
    assert np.median(take.confidence[80:145]) < 0.3 < 0.8 < np.median(take.confidence[240:])
    assert np.abs(np.diff(take.expressions[60:220, INDEX["jawOpen"]])).max() < 0.12
    assert turns_per_frame(take).max() < 4


def test_face_and_head_ease_to_rest_while_the_face_is_gone_for_seconds(tmp_path):
    one, other = (acting.portrait_of({"jawOpen": 0.6}, (yaw, 0, 0)) for yaw in (25, -25))
    take = tracked(tmp_path, [acting.portrait_of()] * 10 + [one] * 10 + [0 * one] * 90 + [other] * 10)
    jaw = take.expressions[:, INDEX["jawOpen"]]
    turns = np.degrees(take.head_turns().magnitude())
    assert jaw[45:85].max() < 0.01 < 0.4 < jaw[[19, 110]].min()
    assert turns[45:85].max() < 4 < 18 < turns[[19, 110]].min()
    assert np.abs(np.diff(jaw[18:])).max() < 0.08
    assert turns_per_frame(take)[18:].max() < 3


def test_the_lens_is_estimated_from_a_head_that_turns(acted_clip):
    usual = 480
    assert (
        abs(np.log(facedef.track(acted_clip).filming.camera.focal / acting.STAGE.focal))
        < np.log(acting.STAGE.focal / usual) / 2
    )
