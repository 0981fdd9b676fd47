from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from facedef import Take
from facedef.arkit import INDEX
from facedef.geometry.lowrank import RunningBasis, fewest
from facedef.geometry.polyline import corners
from facedef.geometry.rigid import fit_stillest
from facedef.mixing import Layer, mix
from facedef.regions import REGIONS
from facedef_addon import layer_properties
from tools.builtin.performances import weights_of

from .test_geometry import rngs

JAW = INDEX["jawOpen"]


def rising(pose, rate=30, seconds=1, yaw=0):
    """From rest to the pose at an even pace."""
    times = np.arange(rate * seconds + 1) / rate
    share, count = times[:, None] / seconds, len(times)
    turns = Rotation.from_rotvec(share * [0, yaw, 0]).as_matrix()
    return Take("a", times, share * weights_of(pose), turns, np.zeros((count, 3)), np.ones(count), 0)


def jaw(layers, *times):
    return mix(layers, np.array(times, float)).expressions[:, JAW]


def only(*names):
    return lambda times: 1.0 * np.isin(REGIONS, names)


def test_the_panels_regions_are_the_mixers():
    assert layer_properties.REGIONS == REGIONS


@given(st.floats(0, 2), st.floats(0, 2))
def test_strength_scales_and_a_mix_is_normalised(one, other):
    first, second = Layer(rising({"jawOpen": 0.2}), lambda t: one), Layer(rising({"jawOpen": 0.4}, 24), lambda t: other)
    assert_allclose(jaw([first], 1), 0.2 * one, atol=1e-6)
    assert_allclose(jaw([first, replace(second, adds=True)], 1), 0.2 * one + 0.4 * other, atol=1e-6)
    if max(one, other) <= 1 <= one + other:
        assert_allclose(jaw([first, second], 1), np.average([0.2, 0.4], weights=[one, other]), atol=1e-6)


def test_the_mouth_comes_from_one_take_and_the_brows_from_another():
    talk, frown = rising({"jawOpen": 0.5, "browInnerUp": 1}, yaw=0.4), rising({"jawOpen": 1, "browDown": 0.7}, 60, 2)
    mixed = mix([Layer(talk, regions=only("jaw", "head")), Layer(frown, regions=only("brows"))], np.array([1.0]))
    assert_allclose(mixed.expressions[0], weights_of({"jawOpen": 0.5, "browDown": 0.35}), atol=1e-6)
    assert_allclose(mixed.turns.as_rotvec(), [[0, 0.4, 0]], atol=1e-6)


def test_start_trim_speed_and_fades():
    layer = Layer(rising({"jawOpen": 1}, seconds=4), start=10, trim=(1, 1), speed=2)
    assert_allclose(jaw([layer], 9.9, 10, 10.5, 11, 11.1), [0, 0.25, 0.5, 0.75, 0], atol=1e-6)
    assert_allclose(layer.own_times(), 10 + np.arange(61) / 60)
    assert_allclose(jaw([replace(layer, fades=(1, 0))], 10, 10.5, 11), [0, 0.25, 0.75], atol=1e-6)
    assert_allclose(jaw([replace(layer, fades=(0, 1))], 10, 10.5, 11), [0.25, 0.25, 0], atol=1e-6)


def test_mirror_rest_and_exaggerated_blinks():
    layer, end = Layer(rising({"eyeBlinkLeft": 1, "jawLeft": 0.4}, yaw=0.4)), np.array([0.5, 1])
    mirrored = mix([replace(layer, mirror=True, strength=lambda t: 2)], end)
    assert_allclose(mirrored.expressions[1], weights_of({"eyeBlinkRight": 1, "jawRight": 0.8}), atol=1e-6)
    assert_allclose(mirrored.turns.as_rotvec()[1], [0, -0.8, 0], atol=1e-6)
    rested = mix([replace(layer, rest=0.5)], end)
    assert_allclose(rested.expressions, [weights_of({}), weights_of({"eyeBlinkLeft": 1, "jawLeft": 0.2})], atol=1e-6)
    assert_allclose(rested.turns.as_rotvec()[:, 1], [0, 0.2], atol=1e-6)


def test_smoothing_calms_jitter_spares_blinks_and_leaves_the_take():
    take = rising({})
    take.expressions[::2, JAW], take.expressions[14:17, INDEX["eyeBlinkLeft"]] = 0.2, 1
    before = take.expressions.copy()
    smoothed = mix([Layer(take, smoothing=2 / 30)], take.times).expressions
    assert np.ptp(smoothed[8:-8, JAW]) < 0.01
    assert smoothed[15, INDEX["eyeBlinkLeft"]] > 0.98
    assert (take.expressions == before).all()


@given(rngs, st.floats(0.001, 0.3))
def test_key_reduction_stays_within_its_tolerance(rng, tolerance):
    times = np.cumsum(rng.uniform(0.5, 1.5, 300))
    values = np.sin(times / 30) + (times > 100)
    kept = corners(times, values, tolerance)
    assert np.abs(np.interp(times, times[kept], values[kept]) - values).max() <= tolerance
    assert kept.sum() < 150


@given(rngs, st.sampled_from([0, 0.05]))
def test_a_running_basis_knows_what_it_has_lost(rng, noise):
    rows = rng.normal(size=(260, 5)) @ rng.normal(size=(5, 300)) + rng.normal(0, noise, (260, 300))
    running = RunningBasis(300, 0.01)
    for batch in np.array_split(rows.astype(np.float32), 9):
        running.add(batch)
    curves, basis = running.result()
    assert ((curves @ basis - rows) ** 2).sum() == pytest.approx(running.lost, rel=0.05, abs=0.1)
    assert len(fewest(curves, basis.reshape(-1, 100, 3), 1.1 * rows.size * noise**2 + 1, 30)[1]) == 5


@given(rngs)
def test_the_rigid_fit_ignores_the_points_that_move(rng):
    points, turn = rng.normal(size=(200, 3)), Rotation.random(random_state=rng).as_matrix()
    moved = points + (points[:, 1:2] < -0.7) * rng.normal(0, 0.1, 3)
    rotations, shifts = fit_stillest(points, (moved @ turn.T + 5)[None])
    assert_allclose(np.c_[rotations[0], shifts[0]], np.c_[turn, [5, 5, 5]], atol=1e-5)
