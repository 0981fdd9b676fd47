import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from facedef import FaceDefError
from facedef.common import arkit
from facedef.common.evidence import Evidence
from facedef.geometry.camera import Camera
from facedef.model.builtin import builtin_model
from facedef.model.response import Views
from facedef.takes.performer import Performer
from facedef.tracking.bounded_residual import BoundedResidual
from facedef.tracking.landmark_model import USED, LandmarkModel
from facedef.tracking.projection import Projection
from facedef.tracking.quadratic import Quadratic
from facedef.tracking.skin.chart import SkinChart
from facedef.tracking.skin.flow import SkinFlow
from facedef.tracking.solver import NormalEquations, minimise
from facedef.tracking.terms.priors.antagonists import Products
from facedef.tracking.terms.priors.motion_prior import SnippetPrior
from facedef.tracking.terms.priors.rigid_prior import RigidPrior
from facedef.tracking.tracker import solve
from facedef.vision.networks import Networks
from tools.builtin.performances import weights_of

from ... import acting
from ...helpers import rngs

CAMERA = Camera(1280, 720, 1280.0)
NETWORKS = Networks()
JAW = arkit.INDEX["jawOpen"]


def seen_by_camera(times, weights, turns=None, noise=0.0):
    """Evidence of the template as the model expects the network to make them."""
    model = builtin_model()
    shapes = model.landmarks.sample(acting.head().shapes) + model.response.expression
    points = model.landmarks.sample(model.template.vertices) + model.response.bias + np.tensordot(weights, shapes, 1)
    if turns is not None:
        points = points @ turns.as_matrix().swapaxes(1, 2)
    pixels = CAMERA.project(points + np.array([0, 0, -0.7]))
    pixels[..., 2] *= CAMERA.focal / pixels[..., 2].mean(axis=1, keepdims=True)
    scores = np.array([NETWORKS.scores(frame) for frame in pixels])
    pixels += np.random.default_rng(0).normal(0, noise, pixels.shape)
    return Evidence(times, {"found": np.ones(len(times), bool), "landmarks": pixels, "scores": scores})


def template_performer():
    seen = seen_by_camera(np.zeros(1), np.zeros((1, 52)))
    return Performer("template", CAMERA, seen)


def jaw_wave(times):
    return np.outer(0.5 * np.sin(np.pi * (times - 0.5).clip(0)) ** 2, weights_of({"jawOpen": 1}))


def solved_weights(evidence, **options):
    return solve(evidence, builtin_model(), CAMERA, **options).coordinates @ builtin_model().to_arkit


@settings(max_examples=4)
@given(rngs)
def test_the_landmarks_jacobian_equals_its_finite_difference(rng):
    model = builtin_model()
    face = LandmarkModel.of(model, model.template.vertices, model.template_shapes)
    seen = seen_by_camera(np.zeros(1), np.zeros((1, 52)), Rotation.from_rotvec(rng.normal(0, 0.3, (1, 3))))
    views = Views.of(
        seen["landmarks"] + np.array([300, 90, 0]),
        CAMERA,
        model.landmarks.sample(model.template.vertices),
        np.ones(478),
    )
    projection = Projection(face, views, Rotation.from_rotvec(rng.normal(0, 0.3, 3)).as_matrix())
    state = np.r_[rng.normal(0, 0.4, 3), 0.1, 0, -0.7, rng.normal(size=len(face.shapes))][None]
    analytic = next(projection.jacobians(state, np.ones((1, 3, len(USED)))))[:, : state.size]
    steps = 1e-6 * np.eye(state.size)
    numeric = [(projection.residuals(state + s) - projection.residuals(state - s))[0].T.ravel() / 2e-6 for s in steps]
    assert_allclose(analytic, np.array(numeric).T, atol=2e-6)


@pytest.mark.parametrize("kind", ["rigid", "snippet", "bounded", "antagonists"])
@given(rng=rngs)
def test_each_terms_gradient_equals_its_finite_difference(kind, rng):
    model = builtin_model()
    times = np.cumsum(rng.uniform(0.02, 0.05, 6))
    weights = rng.uniform(0.5, 2, 6)
    size = len(model.to_arkit)
    term = {
        "rigid": lambda: RigidPrior(times, weights),
        "snippet": lambda: SnippetPrior(model.prior, times, weights),
        "bounded": lambda: BoundedResidual(model.to_arkit, np.zeros((6, 52)), np.full((6, 52), 0.02), np.ones((6, 52))),
        "antagonists": lambda: Products(model.to_arkit[:, :9], model.to_arkit[:, 9:18], weights),
    }[kind]()
    states = rng.normal(size=(6, 6 + size)) * np.r_[[0.003] * 6, [0.2] * size]
    equations = NormalEquations(*states.shape)
    term.add_to(equations, states)
    step = 1e-3 * np.abs(states).mean(axis=0) * np.sign(equations.gradient)
    numeric = (term.energy(states + step) - term.energy(states - step)) / 2
    assert numeric == pytest.approx((equations.gradient * step).sum(), rel=1e-2)


@given(rngs)
def test_the_banded_solver_agrees_with_a_dense_one(rng):
    frames = 5
    size = 3
    equations = NormalEquations(frames, size)
    dense = np.zeros((frames * size,) * 2)
    for frame in range(frames - 2):
        root = rng.normal(size=(12, 3 * size))
        span = slice(frame * size, (frame + 3) * size)
        dense[span, span] += root.T @ root
    for lag in range(3):
        for frame in range(frames - lag):
            equations.blocks[lag, frame] = dense.reshape(frames, size, frames, size)[frame, :, frame + lag]
    equations.gradient[:] = rng.normal(size=(frames, size))
    assert_allclose(equations.step(0).ravel(), np.linalg.solve(dense, -equations.gradient.ravel()), atol=1e-3)


@settings(max_examples=3)
@given(rngs)
def test_the_skins_jacobian_equals_its_finite_difference(rng):
    model = builtin_model()
    chart = SkinChart.of(model.template, model.template_shapes, model.landmarks)
    size = len(model.to_arkit)
    state = np.r_[rng.normal(0, 0.3, 3), 0.1, 0, -0.7, rng.normal(size=size)]

    def placed(state):
        return Rotation.from_rotvec(state[:3]).apply(chart.points + chart.point_shapes @ state[6:]) + state[3:6]

    skin = SkinFlow(chart, CAMERA, np.eye(3), np.eye(size))
    jacobian = skin.linearised(state, Rotation.from_rotvec(state[:3]).as_matrix(), 0 * chart.points)[1]
    step = rng.normal(0, 1e-6, len(state))
    pixels = CAMERA.project(placed(state + step)) - CAMERA.project(placed(state))
    assert_allclose(jacobian @ step, pixels[:, :2] * [1, -1] * -placed(state)[:, 2:] / CAMERA.focal, atol=1e-9)


def test_high_brows_do_not_make_a_frown_the_rest_face():
    times = np.arange(90) / 30
    frown = np.outer((times > 1) & (times < 2), weights_of({"browDown": 0.7}))
    seen = seen_by_camera(times, frown + weights_of({"browInnerUp": 0.5, "browOuterUp": 0.5}))
    weights = solved_weights(seen)[:, arkit.channels("browDown")]
    assert weights[10].max() < 0.1 < 0.3 < weights[45].min()


def test_minimise_finds_the_bottom_of_a_bowl():
    bowl = Quadratic(np.zeros((3, 2)), np.full((3, 2), -4.0), np.tile(2 * np.eye(2, dtype=np.float32), (3, 1, 1)))
    assert_allclose(minimise([bowl], np.zeros((3, 2)), 3), 2, atol=1e-4)


def test_the_frame_rate_does_not_change_the_motion():
    curves = {}
    for rate in (12, 30, 120):
        times = np.arange(2 * rate) / rate
        curves[rate] = np.interp(
            np.arange(22) / 12, times, solved_weights(seen_by_camera(times, jaw_wave(times)))[:, JAW]
        )
    assert_allclose(curves[30], jaw_wave(np.arange(22) / 12)[:, JAW], atol=0.08)
    assert_allclose(curves[12], curves[30], atol=0.04)
    assert_allclose(curves[120], curves[30], atol=0.04)


def test_the_motion_prior_lowers_the_error_of_noisy_landmarks():
    times = np.arange(60) / 30
    seen = seen_by_camera(times, jaw_wave(times), noise=1.5)
    with_prior, without = (
        np.abs(solved_weights(seen, rest_frame=5, without=left_out) - jaw_wave(times)).mean()
        for left_out in ([], ["motion_prior"])
    )
    assert with_prior < 0.7 * without


def test_rest_is_found_in_a_clip_that_starts_mid_smile():
    times = np.arange(75) / 30
    smile = (2 - 1.5 * times).clip(0, 1)
    seen = seen_by_camera(times, np.outer(smile, weights_of({"mouthSmile": 0.8, "jawOpen": 0.1})))
    solution = solve(seen, builtin_model(), CAMERA)
    weights = solution.coordinates @ builtin_model().to_arkit
    assert smile[solution.rest_frame] == 0
    assert weights[0, arkit.INDEX["mouthSmileLeft"]] > 0.6
    assert weights[-1].max() < 0.1


def test_a_mouth_that_never_shuts_is_not_taken_for_rest_unless_the_user_says_so():
    times = np.arange(20) / 30
    seen = seen_by_camera(times, np.tile(weights_of({"jawOpen": 0.6}), (20, 1)))
    assert solved_weights(seen)[10, JAW] > 0.4
    assert solved_weights(seen, rest_frame=3)[10, JAW] < 0.1


def test_gaps_are_marked_and_bridged_without_a_jump():
    times = np.arange(90) / 30
    found = (times > 0.1) & ((times < 1) | (times > 1.5))
    solution = solve(seen_by_camera(times, jaw_wave(times)).adding(found=found), builtin_model(), CAMERA)
    assert ((solution.confidence > 0) == found).all()
    assert np.abs(np.diff(solution.coordinates @ builtin_model().to_arkit[:, JAW])).max() < 0.08


def test_windows_join_without_a_seam():
    times = np.arange(450) / 30
    jaw = solved_weights(seen_by_camera(times, jaw_wave(times)))[:, JAW]
    assert_allclose(jaw[60:-60], jaw[90:-30], atol=0.01)


@pytest.mark.parametrize("frames", [1, 2, 3])
def test_the_shortest_clips_are_solved(frames):
    seen = seen_by_camera(np.arange(frames) / 30, np.zeros((frames, 52)))
    assert np.abs(solved_weights(seen, performer=template_performer())).max() < 0.1
    assert np.ptp(solved_weights(seen), axis=0).max() < 0.01


@pytest.mark.parametrize(("frame", "cause"), [(9, "frames 0 to 4"), (0, "not visible")])
def test_a_rest_frame_must_show_the_face(frame, cause):
    seen = seen_by_camera(np.arange(5) / 30, np.zeros((5, 52))).adding(found=np.arange(5) > 0)
    with pytest.raises(FaceDefError, match=cause):
        solved_weights(seen, rest_frame=frame)
