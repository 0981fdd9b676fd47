import cv2
import numpy as np
import pytest

import facedef

from ... import acting


@pytest.fixture(scope="module")
def before_a_poster(tmp_path_factory):
    """A large poster on the left, and someone who talks on the right."""
    poster = acting.portrait_of({"mouthSmile": 1})
    height, width = poster.shape[:2]
    faces = [acting.portrait_of({"jawOpen": opening}) for opening in (0, 0.6)]
    small = [cv2.resize(face, (width * 3 // 4, height * 3 // 4), interpolation=cv2.INTER_AREA) for face in faces]
    pictures = [np.hstack([poster, np.pad(face, ((0, height - len(face)), (0, 0), (0, 0)), "edge")]) for face in small]
    return acting.film(tmp_path_factory.mktemp("poster") / "a.mp4", ([pictures[0]] * 8 + [pictures[1]] * 8) * 5), width


@pytest.mark.parametrize("face", [0, 1])
def test_a_poster_is_neither_the_largest_face_nor_the_first(before_a_poster, face):
    clip, posters_edge = before_a_poster
    assert facedef.track(clip, face=face, end=3).evidence["landmarks"][..., 0].min() > posters_edge


def test_a_poster_is_not_counted(before_a_poster):
    with pytest.raises(facedef.FaceDefError, match="shows only 1"):
        facedef.track(before_a_poster[0], face=2, end=3)


def test_three_people_who_hardly_move_count_and_a_small_picture_between_them_does_not(evaluation):
    clip = evaluation / "data" / "videos" / "three_faces.mp4"
    takes = [facedef.track(clip, face=face, end=3) for face in (1, 2, 3)]
    assert [take.evidence["landmarks"][..., 0].mean() for take in takes] == pytest.approx([209, 640, 990], abs=15)
