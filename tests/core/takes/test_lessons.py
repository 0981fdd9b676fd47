from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter1d

import facedef
from facedef import FaceDefError, Take, cli
from facedef.common.arkit import INDEX, channels
from facedef.common.regions import PARTS
from facedef.formats.facetake import take_bytes, take_from_bytes
from facedef.takes.fixes import fixed, landmarks_at
from facedef.takes.take import Pin
from facedef.takes.teaching import next_lesson, with_pose
from facedef.workflows.solving.again import with_performer
from tools.builtin.performances import weights_of

from ...acting import STAGE, middle
from ...helpers import DATA, rngs

MISREAD = {"mouthUpperUp": 0.3}
SNEER = {"mouthUpperUp": 0.4, "noseSneer": 0.8}
BEATS = [{}, MISREAD, {}, {"mouthSmile": 0.8}, {"browInnerUp": 0.7}, {**MISREAD, "browInnerUp": 0.7}, {}, MISREAD, {}]
NOSE = INDEX["noseSneerLeft"]


def take_of(weights):
    count = len(weights)
    turns = np.tile(np.eye(3), (count, 1, 1))
    return Take("beats", np.arange(count) / 30, weights, turns, np.zeros((count, 3)), np.ones(count), 0)


def at(beat):
    return 40 * beat + 20


@pytest.fixture
def beats():
    return take_of(gaussian_filter1d(np.repeat([weights_of(beat) for beat in BEATS], 40, axis=0), 2, axis=0))


def test_frames_that_look_alike_follow_and_the_others_stay(beats):
    taught = facedef.teach(beats, {at(1): weights_of(SNEER)}).expressions
    assert_array_equal(taught[at(1)], weights_of(SNEER))
    assert taught[[at(5), at(7)], NOSE].min() > 0.65
    unlike = [at(beat) for beat in (0, 2, 3, 4, 6, 8)]
    assert_allclose(taught[unlike], beats.expressions[unlike], atol=0.02)
    assert_array_equal(taught[:, PARTS["brows"]], beats.expressions[:, PARTS["brows"]])
    assert np.abs(np.diff(taught[:, NOSE])).max() < 0.35


@given(rng=rngs)
def test_any_lessons_are_met_without_a_jolt_and_can_be_taken_back(rng):
    take = take_of(gaussian_filter1d(rng.random((90, 52)) ** 6, 4, axis=0))
    lessons = {int(frame): rng.random(52) * 0.5 for frame in 8 + 12 * rng.choice(7, 4, replace=False)}
    taught = take_from_bytes(take_bytes(facedef.teach(take, lessons)), "a")
    for frame, weights in lessons.items():
        assert_array_equal(taught.lessons[frame], weights)
        assert_allclose(taught.expressions[[frame - 1, frame + 1]].mean(axis=0), weights, atol=0.06)
    assert_array_equal(facedef.teach(taught, {}).expressions, take.expressions)
    fewer = dict(list(lessons.items())[:2])
    assert_array_equal(facedef.teach(taught, fewer).expressions, facedef.teach(take, fewer).expressions)


def test_a_pose_teaches_only_the_parts_that_it_changes(beats):
    take = with_pose(beats, at(4), weights_of({"browInnerUp": 0.2}))
    take = with_pose(take, at(5), np.maximum(take.expressions[at(5)], weights_of(SNEER)))
    assert [lesson.parts for lesson in take.fixes.lessons] == [("brows",), ("mouth",)]
    alone = fixed(take, (), (), take.fixes.lessons[1:])
    assert_array_equal(alone.expressions[:, channels("brow")], beats.expressions[:, channels("brow")])
    with pytest.raises(FaceDefError, match="pose it"):
        with_pose(take, at(0), take.expressions[at(0)])


def test_the_suggestion_is_a_common_expression_that_has_no_lesson_yet(beats):
    take = beats
    chosen = set()
    for _ in range(4):
        frame = next_lesson(take)
        chosen.add(frame // 40)
        take = facedef.teach(take, {**take.lessons, frame: take.expressions[frame]})
    assert 3 in chosen
    assert chosen & {1, 5, 7}


@pytest.mark.parametrize(
    ("lessons", "cause"),
    [
        ({-1: np.zeros(52)}, "frame -1 cannot"),
        ({360: np.zeros(52)}, "0 to 359"),
        ({1.5: np.zeros(52)}, "whole frame"),
        ({3: np.zeros(51)}, "has 51 weights"),
        ({3: ["a"] * 52}, "52 numbers"),
        ({3: np.full(52, np.nan)}, "browDownLeft at nan"),
        ({3: np.full(52, 2)}, "from 0 to 1"),
        ([3], "dictionary"),
    ],
)
def test_a_bad_lesson_is_refused_with_its_cause(beats, lessons, cause):
    with pytest.raises(FaceDefError, match=cause):
        facedef.teach(beats, lessons)


def test_pins_become_a_lesson_and_a_later_pin_leaves_it_met(acted_take):
    frame = middle("open")
    place = acted_take.filming.camera.project(landmarks_at(acted_take, frame))[14, :2] + [0, 8]
    pinned = fixed(acted_take, [Pin(frame, 14, *place)], [])
    take = with_pose(pinned, frame, pinned.expressions[frame])
    assert take.fixes.pins == ()
    assert take.filming.camera.project(landmarks_at(take, frame))[14, 1] == pytest.approx(place[1], abs=1.5)
    again = fixed(take, [Pin(frame + 2, 14, *place + 5)], [])
    assert_array_equal(again.expressions[frame], take.expressions[frame])
    back = facedef.teach(take, {})
    assert take_bytes(back) == take_bytes(acted_take)


def test_a_performer_keeps_lessons_for_their_next_take(acted_take, acted_clip, tmp_path):
    frame = middle("smile")
    taught = with_pose(acted_take, frame, np.maximum(acted_take.expressions[frame], weights_of({"noseSneer": 0.8})))
    taught.save(tmp_path / "a.facetake")
    assert cli.main(["performer", str(tmp_path / "a.facetake"), "-o", str(tmp_path / "a.faceperformer")]) == 0
    later = facedef.track(acted_clip, focal=STAGE.focal, performer=tmp_path / "a.faceperformer")
    later = take_from_bytes(take_bytes(later), "a")
    assert later.lessons == {}
    assert later.expressions[frame, NOSE] > 0.6
    assert later.expressions[middle("still"), NOSE] < 0.05
    assert with_performer(later, None).expressions[frame, NOSE] < 0.3


def test_a_stored_take_opens_with_its_lessons():
    take = Take.load(DATA / "version3-taught.facetake")
    assert take.lessons[2][INDEX["jawOpen"]] == 0.75
    assert facedef.teach(take, {}).expressions[2, INDEX["jawOpen"]] == 0.5
    wrong = replace(take.fixes, lessons=(replace(take.fixes.lessons[0], frame=3),))
    with pytest.raises(FaceDefError, match="lessons do not fit"):
        take_from_bytes(take_bytes(replace(take, fixes=wrong)), "a")
