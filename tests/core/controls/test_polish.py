"""The mathematics of polishing: handles, reduced keys, blinks and the eye line."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from facedef import Take
from facedef.common import arkit
from facedef.common.regions import MOUTH
from facedef.controls import bezier, handles, reducing
from facedef.takes import blinks, eye_line

seeds = st.integers(0, 2**32 - 1)


@given(seeds)
def test_handles_hold_any_weights_without_loss(seed):
    weights = np.random.default_rng(seed).uniform(0, 2, (4, len(handles.NAMES)))
    assert_allclose(handles.weights_of(handles.places_of(weights)), weights, atol=1e-12)


@given(seeds, st.integers(1, 90))
def test_a_fitted_curve_is_within_its_tolerance_and_never_overshoots(seed, count):
    rng = np.random.default_rng(seed)
    frames = np.cumsum(rng.uniform(0.5, 1.5, count))
    values = gaussian_filter1d(rng.normal(size=count), 2).clip(0)
    keys = bezier.fitted(frames, values, np.full(count, 0.01), bezier.extremes(values, 0.02))
    assert np.abs(keys.at(frames) - values).max() <= 0.01
    fine = keys.at(np.linspace(frames[0], frames[-1], 999))
    assert values.min() - 1e-9 <= fine.min() <= fine.max() <= values.max() + 1e-9


@given(seeds)
def test_the_errors_of_all_curves_together_stay_within_the_tolerance_on_the_face(seed):
    rng = np.random.default_rng(seed)
    frames = np.arange(60.0)
    values = gaussian_filter1d(rng.normal(size=(8, 60)), 2) * rng.choice([1, 0.001], (8, 1))
    effects = rng.normal(0.01, 0.005, (8, 5, 3))
    curves = [reducing.Curve(own, 0.0, MOUTH, np.inf, effect) for own, effect in zip(values, effects, strict=True)]
    shut = rng.random(60) < 0.1
    keys = reducing.reduced(frames, curves, [reducing.Contact((MOUTH,), shut)], 0.001)
    errors = np.array([each.at(frames) if each else 0 * frames for each in keys]) - values
    misses = np.linalg.norm(np.tensordot(errors.T, effects, 1), axis=2).max(axis=1)
    assert (misses <= np.where(shut, 0.00025, 0.001) * 1.01).all()
    assert sum(len(each.frames) for each in keys if each) < values.size / 2


def take_with(lids, rate=25):
    weights = np.zeros((len(lids), 52))
    weights[:, blinks.LIDS] = lids if lids.ndim > 1 else lids[:, None]
    count = len(lids)
    return Take(
        "", np.arange(count) / rate, weights, np.tile(np.eye(3), (count, 1, 1)), np.zeros((count, 3)), np.ones(count), 0
    )


@given(st.floats(0, 0.5), st.integers(10, 80), st.integers(10, 80))
def test_a_moved_blink_is_the_same_blink_elsewhere(level, source, to):
    def lids(frame):
        return level + (1 - level) * blinks.closure((np.arange(100) - frame) / 25)

    take = take_with(lids(source))
    (blink,) = blinks.listed(take, [])
    moved = blinks.edited(take, [blinks.Edit(blink.source, blink.to + (to - source) / 25)])
    assert_allclose(moved[:, blinks.LIDS[0]], lids(to), atol=0.05)


def test_a_wink_and_eyes_that_stay_shut_are_no_blinks_and_a_double_blink_is_two():
    seconds = np.arange(200) / 25
    both = np.maximum(blinks.closure(seconds - 1), blinks.closure(seconds - 1.28)) + ((seconds > 3) & (seconds < 5))
    take = take_with(np.c_[both + blinks.closure(seconds - 6), both])
    assert_allclose([each.to for each in blinks.listed(take, [])], [1, 1.28], atol=0.05)


@given(seeds, st.floats(0, 1))
def test_eyes_that_only_counter_the_head_have_no_darts_and_end_up_on_their_target(seed, countering):
    rng = np.random.default_rng(seed)
    turns = 0.5 * gaussian_filter1d(rng.normal(size=(200, 3)), 10, axis=0) * [1, 1, 0]
    gaze = np.stack([[0.05, 0.2] - countering * turns[:, [1, 0]]] * 2, axis=1)
    darts = eye_line.only_darts(eye_line.with_angles(np.zeros((200, 52)), gaze), turns, 25)
    target = np.array([0.4, 0.2, 2.0])
    head = Rotation.from_rotvec(turns)
    weights = eye_line.looking(darts, head, [(np.ones(200), np.tile(target, (200, 1)))])
    yaw, pitch = eye_line.angles_of(weights)[:, 1].T
    sight = head.apply(np.c_[np.sin(yaw) * np.cos(pitch), -np.sin(pitch), np.cos(yaw) * np.cos(pitch)])
    wanted = target - head.apply(eye_line.EYES[1])
    assert weights[:, arkit.channels("eyeLook")].max() < 1
    assert_allclose(sight, wanted / np.linalg.norm(wanted, axis=1, keepdims=True), atol=1e-6)
