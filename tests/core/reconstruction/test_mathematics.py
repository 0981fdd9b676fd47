from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from facedef.geometry.calibrated import FLIP, triangulated
from facedef.reconstruction.cameras import timing
from facedef.reconstruction.cameras.bundle import adjusted
from facedef.reconstruction.cameras.matches import Matches
from facedef.reconstruction.performance import smoothed
from facedef.reconstruction.surface.editing import Derivatives, Editor, HeadState
from facedef.reconstruction.surface.region import chart_slopes, region

from ... import studio
from ...helpers import rngs


@given(rngs)
def test_a_camera_projects_as_opencvs_and_rays_meet_again(rng):
    rig = [replace(each, distortions=rng.normal(0, 0.01, 8)) for each in studio.RIG]
    points = studio.TARGET + rng.normal(0, 0.04, (9, 3))
    camera = rig[1]
    theirs = cv2.projectPoints(points * FLIP, *camera.opencv_pose(), camera.matrix, camera.distortions)[0][:, 0]
    assert_allclose(camera.project(points)[:, :2], theirs, atol=1e-6)
    assert_allclose(triangulated(rig, np.array([each.project(points)[:, :2] for each in rig])), points, atol=1e-6)
    plain = replace(camera, distortions=np.zeros(8))
    step = rng.normal(0, 1e-6, 3)
    assert_allclose(
        (plain.project(points + step) - plain.project(points))[:, :2], plain.jacobians(points) @ step, atol=1e-6
    )


@settings(max_examples=4)
@given(rngs)
def test_the_bundle_finds_cameras_lenses_and_delays(rng):
    points = rng.normal(0, 0.04, (80, 3))
    delays = np.r_[0, rng.normal(0, 0.005, 2)]
    matches = []
    for _ in range(6):
        fit = HeadState(
            Rotation.from_rotvec(rng.normal(0, 0.2, 3)).as_matrix(), studio.TARGET + rng.normal(0, 0.02, 3), 0, 0
        )
        speeds = np.tile(rng.normal(0, 0.1, 3), (80, 1))
        pixels = [c.project(fit.placed(points + d * speeds))[:, :2] for c, d in zip(studio.RIG, delays, strict=True)]
        matches.append(Matches(fit, np.zeros((3, 80, 3)), speeds, np.array(pixels), np.full((3, 80), 1e8)))
    wrong = [
        replace(each, matrix=each.matrix * [[1.2, 1, 1], [1, 1.2, 1], [1, 1, 1]], translation=each.translation * 1.05)
        for each in studio.RIG
    ]
    lenses = np.array([(np.log(each.focal), 0.6) for each in wrong])
    rig, found = adjusted(wrong, lenses, np.array([0, 0.01, 0.01]), matches, points, 0.02)
    assert_allclose(found, delays, atol=3e-4)
    assert_allclose([each.focal for each in rig], [each.focal for each in studio.RIG], rtol=0.01)
    assert_allclose([each.rotation for each in rig], [each.rotation for each in studio.RIG], atol=0.003)


def test_the_chart_has_no_fold_and_its_slopes_are_exact():
    own = region()
    flat = own.mesh.moved(np.c_[own.flat, np.zeros(len(own.flat))]).area_vectors()[:, 2]
    assert flat[flat > 0].sum() < 1e-3 * -flat.sum()
    assert_allclose(np.median((chart_slopes() @ own.flat).reshape(2, -1, 2), axis=1), np.eye(2), atol=1e-9)


@settings(max_examples=3)
@given(rngs)
def test_editing_puts_a_fields_share_into_its_amount_and_the_rest_into_the_skin(rng):
    vertices = region().mesh.vertices
    field = np.sin(60 * vertices)
    bump = np.exp(-((vertices - vertices[rng.integers(900)]) ** 2).sum(axis=1) / 4e-4)
    amount = rng.uniform(0.002, 0.004)
    editor = Editor(field[None], np.ones(1), 0.002, 0.06)
    wanted = amount * field + 0.001 * bump[:, None]
    hessian = np.tile(1e9 * np.eye(3), (len(vertices), 1, 1))
    editor.prepare(hessian)
    fit = editor.stepped(
        HeadState(np.eye(3), np.zeros(3), np.zeros(1), 0 * vertices), Derivatives(-1e9 * wanted, hessian)
    )
    assert np.abs(fit.placed(vertices + editor.moves(fit)) - vertices - wanted).mean() < 1e-5
    assert fit.amounts[0] == pytest.approx(amount, abs=1e-4)


@given(rngs)
def test_smoothing_keeps_steady_motion_and_photos_but_calms_noise(rng):
    times = np.cumsum(rng.uniform(0.02, 0.04, 60))
    noise = rng.normal(size=(60, 2))
    assert_allclose(smoothed(times, np.c_[times, 1 - times]), np.c_[times, 1 - times], atol=1e-9)
    assert smoothed(times, noise).std() < 0.8 * noise.std()
    assert_allclose(smoothed(40 * times, noise), noise, atol=1e-3)


@given(rngs)
def test_sound_gives_the_offset_through_noise_and_hum_or_nothing(rng):
    sound = gaussian_filter1d(rng.normal(size=5 * timing.RATE), 1)
    late = int(rng.integers(-timing.RATE, timing.RATE))
    hum = 3 * np.sin(np.arange(3 * timing.RATE) * 2 * np.pi * 50 / timing.RATE)
    first, other, unrelated = (
        each[: len(hum)] + hum + rng.normal(0, 0.3, len(hum))
        for each in (sound[timing.RATE :], sound[timing.RATE + late :], sound[::-1])
    )
    assert timing.by_sound(first, other) == pytest.approx(late / timing.RATE, abs=0.001)
    assert timing.by_sound(first, unrelated) is None


@given(rngs)
def test_motion_gives_the_offset_at_other_rates_or_nothing(rng):
    curves = 30 * gaussian_filter1d(rng.normal(size=(2000, 6)), 10, axis=0)
    late = rng.uniform(-2, 2)

    def filmed(start, rate):
        times = np.arange(0, 5, 1 / rate)
        return times, np.array([np.interp(100 * (start + times), np.arange(2000), each) for each in curves.T]).T

    assert timing.by_motion(filmed(3, 30), filmed(3 + late, 25)) == pytest.approx(late, abs=0.008)
    assert timing.by_motion(filmed(3, 30), filmed(12, 25)) is None
