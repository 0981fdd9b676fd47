import json
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import facedef
from facedef import FaceDefError, Take, cli
from facedef.common.arkit import INDEX
from facedef.common.markers import MARKERS
from facedef.footage.video import Video
from facedef.takes.fixes import doubtful_stretches, landmarks_at
from facedef.takes.settings import Settings
from facedef.tracking.marked.cylinder import Steps
from facedef.tracking.marked.face import Seen, linearised
from facedef.tracking.solver import NormalEquations
from facedef.workflows.livelink import export_csv
from facedef.workflows.performer_from_take import performer_at
from facedef.workflows.solving.again import with_performer
from facedef.workflows.track_marked import marked_take
from tools.evaluation import score

from .... import acting, masks
from ....helpers import rngs

BLANK = np.full_like(masks.picture(0), 100)


def turn_errors(take, frames=None):
    """Degrees."""
    true = Rotation.concatenate([masks.pose(frame)[1] for frame in frames or range(len(take.times))])
    return np.degrees((Rotation.from_matrix(take.rotations) * true.inv()).magnitude())


def tracked(path, marks, *without):
    return marked_take(Video(path), marks, Settings(masks.CAMERA.focal), without=without)


def test_a_masked_face_performs_from_one_marked_frame(masked_clip, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps({0: masks.marks(0)}))
    arguments = [masked_clip, "--marks", tmp_path / "m.json", "--focal", masks.CAMERA.focal, "-o", tmp_path / "a"]
    assert cli.main(["track", *map(str, arguments)]) == 0
    take = Take.load(tmp_path / "a")
    weights = {name: take.expressions[:, index] for name, index in INDEX.items()}
    assert take.expressions[:2].max() < 0.1
    assert weights["jawOpen"][masks.OPEN] == pytest.approx(0.5, abs=0.1)
    assert weights["mouthSmileLeft"][masks.SMILE] > 0.55
    assert weights["browInnerUp"][masks.TURN] > 0.5
    assert weights["eyeBlinkLeft"][masks.WINK] > 0.8 > 0.25 > weights["eyeBlinkRight"][masks.WINK]
    assert np.degrees(take.gaze[masks.GLANCE, :, 0]).min() > 10
    assert turn_errors(take).max() < 3
    assert take.confidence.min() > 0.5
    assert take.filming.marks[0]["Chin"] == tuple(masks.marks(0)["Chin"])
    with pytest.raises(FaceDefError, match="tracked from marks"):
        with_performer(take, None)
    with pytest.raises(FaceDefError, match="tracked from marks"):
        performer_at(take, 0, "a")


def test_marks_count_in_the_videos_frames_and_may_leave_markers_out(masked_clip):
    seen = {name: place for name, place in masks.marks(masks.TURN).items() if name != "Chin" and ".L" not in name}
    take = facedef.track(masked_clip, marks={masks.TURN: seen, 22: masks.marks(22)}, start=10, end=23, rest_frame=22)
    assert (len(take.times), take.rest_frame) == (14, 12)
    assert turn_errors(take, range(10, 24)).max() < 5
    assert take.expressions[masks.SMILE - 10, INDEX["mouthSmileRight"]] > 0.5


def test_a_calm_frame_becomes_the_rest_face_though_no_relaxed_one_is_marked(evaluation, tmp_path):
    shot = evaluation / "truth" / "masked" / "speech.mp4"
    marks = json.loads(shot.with_suffix(".marks.json").read_text())
    del marks["0"]
    take = facedef.track(shot, marks=marks)
    export_csv(take, tmp_path / "speech.csv")
    (tmp_path / "truth").mkdir()
    (tmp_path / "truth" / "speech.npz").symlink_to(shot.with_suffix(".npz"))
    assert str(take.rest_frame) not in marks
    assert score(evaluation, tmp_path, tmp_path / "truth")["mean"]["face_mm"] < 1.8


def test_votes_find_the_face_where_it_comes_back(tmp_path):
    frames = [*range(6), *[0] * 4, *range(6, 14)]
    pictures = [BLANK if 6 <= at < 10 else np.roll(masks.picture(f), 90 * (at > 9), 1) for at, f in enumerate(frames)]
    clip = acting.film(tmp_path / "a.mp4", pictures)
    take = tracked(clip, {0: masks.marks(0)})
    assert doubtful_stretches(take) == [(6, 9)]
    assert take.confidence[7] == 0
    assert take.expressions[11, INDEX["jawOpen"]] > 0.35
    nose = take.filming.camera.project(landmarks_at(take, 17))[MARKERS["Nose Tip"], :2]
    assert_allclose(nose, masks.marks(13, (90, 0))["Nose Tip"], atol=3)
    assert not tracked(clip, {0: masks.marks(0)}, "voting").confidence[10:].any()


def test_the_flow_follows_a_quick_head(tmp_path):
    clip = acting.film(tmp_path / "a.mp4", [np.roll(masks.picture(0), 22 * at - 66, 1) for at in range(7)])
    marks = {0: masks.marks(0, (-66, 0))}
    assert tracked(clip, marks, "voting").confidence.min() > 0.5
    assert tracked(clip, marks, "voting", "cylinder").confidence.min() < 0.5


def test_marking_a_doubtful_frame_mends_it(tmp_path):
    pictures = [masks.picture(frame) if frame < 5 else 255 - masks.picture(frame) for frame in range(14)]
    clip = acting.film(tmp_path / "a.mp4", pictures)
    assert doubtful_stretches(tracked(clip, {0: masks.marks(0)})) == [(5, 13)]
    take = tracked(clip, {frame: masks.marks(frame) for frame in (0, 10)})
    assert doubtful_stretches(take) == []
    assert take.expressions[masks.OPEN, INDEX["jawOpen"]] > 0.35


def test_a_covered_mouth_is_doubtful_and_leaves_the_head_alone(tmp_path):
    pictures = [masks.picture(0).copy() for _ in range(12)]
    x, y = np.array(masks.marks(0)["Upper Lip"], int)
    for picture in pictures[5:8]:
        picture[y - 30 : y + 50, x - 50 : x + 50] = 150
    take = tracked(acting.film(tmp_path / "a.mp4", pictures), {0: masks.marks(0)})
    assert doubtful_stretches(take) == [(5, 7)]
    assert turn_errors(take, [0] * 12).max() < 2
    assert take.expressions.max() < 0.25


def test_a_rendered_mask_is_tracked_and_its_lips_shut(evaluation, tmp_path):
    shot = evaluation / "truth" / "masked" / "speech.mp4"
    take = facedef.track(shot, marks=shot.with_suffix(".marks.json"))
    export_csv(take, tmp_path / "speech.csv")
    (tmp_path / "truth").mkdir()
    shutil.copy(shot.with_suffix(".npz"), tmp_path / "truth")
    figures = score(evaluation, tmp_path, tmp_path / "truth")["speech"]
    assert figures["face_mm"] < 1.4
    assert figures["mouth_shut"] > 0.8


def test_progress_says_that_no_face_is_found_yet(masked_clip):
    stages = set()
    with pytest.raises(FaceDefError, match="needs marks"):
        facedef.track(masked_clip, end=2, progress=lambda stage, _: stages.add(stage))
    assert stages == {"No face yet"}


def test_one_picture_is_a_take(tmp_path):
    take = tracked(acting.film(tmp_path / "a.mp4", [masks.picture(masks.OPEN)]), {0: masks.marks(masks.OPEN)})
    assert take.expressions[0, INDEX["jawOpen"]] > 0.25


GOOD = masks.marks(0)


@pytest.mark.parametrize(
    ("marks", "cause"),
    [
        ({0: GOOD | {"Ear": [1, 1]}}, "unknown marker 'Ear'"),
        ({0: GOOD | {"Chin": [401, 1]}}, "Chin in frame 0 is at 401, 1, outside the picture"),
        ({0: GOOD | {"Chin": [float("nan"), 1]}}, "outside the picture"),
        ({0: GOOD | {"Chin": "12"}}, "two numbers"),
        ({0: GOOD, 33: GOOD}, "Frame 33 is marked, but is outside .* 0 to 32"),
        ({-1: GOOD}, "Frame -1 is marked"),
        ({"first": GOOD}, "not a whole number"),
        ({0: dict(list(GOOD.items())[:3])}, "too few markers"),
        ({0: dict(list(GOOD.items())[:6])}, "too near a line"),
        ({0: dict.fromkeys(GOOD, (5, 5))}, "too near a line"),
        ({0: {name: (400 - x, y) for name, (x, y) in GOOD.items()}}, "left and right swapped"),
        ({}, "no marks"),
        ([GOOD], "have the form"),
        (None, "not a JSON file"),
    ],
)
def test_bad_marks_are_refused_with_the_cause(masked_clip, tmp_path, marks, cause):
    (tmp_path / "m.json").write_text("{" if marks is None else json.dumps(marks))
    with pytest.raises(FaceDefError, match=cause):
        facedef.track(masked_clip, marks=tmp_path / "m.json")


@settings(max_examples=10)
@given(rngs)
def test_the_points_jacobian_equals_its_finite_difference(rng):
    points = rng.normal(0, 0.05, (5, 3))
    shapes = rng.normal(0, 0.01, (5, 3, 4))
    seen = Seen(rng.uniform(0, 300, (5, 2)), rng.normal(size=(5, 2, 2)))
    state = rng.normal(0, 0.2, 10)
    state[5] = -1

    def misses(state):
        return linearised(masks.CAMERA, Rotation.from_rotvec(state[:3]).as_matrix(), points, shapes, state, seen)

    steps = [(misses(state + step)[0] - misses(state - step)[0]) / 2e-6 for step in 1e-6 * np.eye(10)]
    assert_allclose(misses(state)[1], np.stack(steps, axis=2), rtol=1e-4, atol=1e-4)


@settings(max_examples=10)
@given(rngs)
def test_one_step_meets_the_flows_steps(rng):
    term = Steps(rng.normal(0, 0.003, (4, 6)))
    states = rng.normal(0, 0.01, (5, 6))
    equations = NormalEquations(*states.shape)
    term.add_to(equations, states)
    assert term.energy(states + equations.step(1e-4)) < 1e-3 * term.energy(states)
