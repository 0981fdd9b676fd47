import cv2
import numpy as np
import pytest

import facedef
from facedef import FaceDefError
from tools.downloads import clip

from ... import acting


@pytest.mark.parametrize(
    ("name", "first", "last"), [("noface_face.mov", False, True), ("face_noface.mov", True, False)]
)
def test_a_real_face_that_enters_or_leaves_is_marked(name, first, last):
    take = facedef.track(clip(name))
    assert (take.confidence[0] > 0, take.confidence[-5] > 0) == (first, last)
    assert np.degrees((take.head_turns()[1:] * take.head_turns()[:-1].inv()).magnitude()).max() < 8


def test_a_lost_face_is_found_again_and_is_the_same_person(tmp_path):
    speaker = acting.portrait_of({"jawOpen": 0.6})
    other = acting.portrait_of()
    both = np.hstack([other, speaker])
    alone = np.hstack([other, np.full_like(other, 50)])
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


@pytest.mark.parametrize("edit", ["cut", "dissolve", "inset"])
def test_the_performer_is_found_again_after_an_edit(edit, tmp_path):
    face = acting.portrait_of()
    blank = np.full((480, 400, 3), 51, np.uint8)
    before = np.hstack([face, blank, blank])
    after = np.hstack([blank, blank, face])
    if edit == "cut":  # from a split screen that shows them twice
        before[60:420, 850:1150] = cv2.resize(face, (300, 360))
    if edit == "inset":  # which stays when the main picture goes
        before[:240, 1000:] = face[::2, ::2]
        after = np.hstack([blank] * 3)
        after[:240, 1000:] = face[::2, ::2]
    blend = [cv2.addWeighted(before, 1 - s, after, s, 0) for s in np.linspace(0, 1, 10)] * (edit == "dissolve")
    take = facedef.track(acting.film(tmp_path / "a.mp4", [before] * 5 + blend + [after] * 25))
    assert take.confidence[np.r_[:5, -5:0]].all()
    assert take.positions[0, 0] < 0 < take.positions[-1, 0]
