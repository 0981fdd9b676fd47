"""Expressions that the landmarks hardly show, and expressions that never relax."""

import json

import cv2
import numpy as np
import pytest

import facedef
from facedef.common import arkit
from tools.downloads import PEXELS_CLIP, clip

from .... import acting
from ....heads import HEAD, openings


def level(weights, name):
    return weights[..., arkit.channels(name)].mean(axis=-1)


def tracked(folder, poses, **options):
    images = [image for pose in poses for image in [acting.portrait_of(pose)] * 10]
    return facedef.track(acting.film(folder / "a.mp4", images), focal=acting.STAGE.focal, **options).expressions[4::10]


@pytest.mark.parametrize(
    "name", ["cheekPuff", "mouthPucker", "noseSneer", "mouthFunnel", "mouthShrugLower", "mouthFrown"]
)
def test_a_rare_shape_comes_out_as_itself(name, tmp_path):
    rest, _, full = tracked(tmp_path, [{}, {name: 0.5}, {name: 1}], rest_frame=2)
    assert level(rest, name) < 0.1 < 0.35 < level(full, name)
    assert level(full, "mouthSmile") < 0.1


def test_half_a_frown_gives_half_the_weight(tmp_path):
    frowns = level(tracked(tmp_path, [{"mouthFrown": share} for share in (0, 0, 0.25, 0.5, 0.75, 1)]), "mouthFrown")
    assert (np.diff(frowns[1:]) > 0.08).all()
    assert frowns[3] / frowns[5] == pytest.approx(0.5, abs=0.1)


def test_a_face_with_low_brows_narrow_eyes_and_a_low_mouth_is_relaxed_given_its_photo(tmp_path):
    features = {"browDown": 0.5, "eyeSquint": 0.4, "mouthFrown": 0.4}
    cv2.imwrite(str(tmp_path / "photo.jpg"), acting.portrait_of(features))
    assert tracked(tmp_path, [features], performer=tmp_path / "photo.jpg").max() < 0.08


def test_grief_that_is_held_throughout_is_kept(tmp_path):
    cv2.imwrite(str(tmp_path / "photo.jpg"), acting.portrait_of())
    grief = {"mouthFrown": 0.9, "browInnerUp": 0.9, "browDown": 0.5, "eyeSquint": 0.6, "mouthStretch": 0.4}
    for performer in (None, tmp_path / "photo.jpg"):
        weights = tracked(tmp_path, [grief], performer=performer)[0]
        assert min(level(weights, "mouthFrown"), level(weights, "browInnerUp")) > 0.35
        assert level(weights, "mouthSmile") < 0.05


def test_the_demos_woman_cries_without_a_smile_and_then_laughs():
    take = facedef.track(clip(PEXELS_CLIP))
    crying = take.expressions[(take.times > 0.7) & (take.times < 2.2)].mean(axis=0)
    assert level(crying, "mouthSmile") < 0.1 < 0.3 < min(level(crying, "mouthFrown"), level(crying, "browInnerUp"))
    assert level(take.expressions[take.times > 10], "mouthSmile").max() > 0.5


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("M030_angry", "browDown"),
        ("W009_fear", "eyeWide"),
        ("M030_disgusted", "noseSneer"),
        ("M030_sad", "browDown"),
    ],
)
def test_a_real_emotion_is_held_from_the_first_frame_to_the_last(name, shown, evaluation):
    take = facedef.track(evaluation / "acting" / "clips" / f"{name}.mp4")
    assert min(np.median(part) for part in np.array_split(level(take.expressions, shown), 3)) > 0.25
    assert take.wants_performer


def test_a_real_squint_leaves_a_slit(evaluation):
    weights = facedef.track(evaluation / "acting" / "clips" / "M030_sad.mp4").expressions
    assert 1 < np.median([openings(HEAD.posed(frame))[:2] for frame in weights]) < 4


def test_real_relaxed_people_stay_relaxed_without_a_photo(evaluation):
    names = [name for name in json.loads((evaluation / "acting" / "cues.json").read_text()) if "_normal" in name]
    weights = np.array(
        [facedef.track(evaluation / "acting" / "clips" / f"{n}.mp4", end=2).expressions[1] for n in names]
    )
    assert len(names) == 8
    assert max(level(weights, name).max() for name in ("browDown", "noseSneer", "eyeWide")) < 0.15
