from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from facedef.common.arkit import INDEX
from facedef.common.regions import REGIONS
from facedef.takes.mixing import Layer, mix
from facedef_addon.properties import layer
from tools.builtin.performances import weights_of

from ...helpers import rising

JAW = INDEX["jawOpen"]


def jaw(layers, *times):
    return mix(layers, np.array(times, float)).expressions[:, JAW]


def only(*names):
    return lambda times: 1.0 * np.isin(REGIONS, names)


def test_the_panels_regions_are_the_mixers():
    assert layer.REGIONS == REGIONS


@given(st.floats(0, 2), st.floats(0, 2))
def test_strength_scales_and_a_mix_is_normalised(one, other):
    first = Layer(rising({"jawOpen": 0.2}), lambda t: one)
    second = Layer(rising({"jawOpen": 0.4}, 24), lambda t: other)
    assert_allclose(jaw([first], 1), 0.2 * one, atol=1e-6)
    assert_allclose(jaw([first, replace(second, adds=True)], 1), 0.2 * one + 0.4 * other, atol=1e-6)
    if max(one, other) <= 1 <= one + other:
        assert_allclose(jaw([first, second], 1), np.average([0.2, 0.4], weights=[one, other]), atol=1e-6)


def test_the_mouth_comes_from_one_take_and_the_brows_from_another():
    talk = rising({"jawOpen": 0.5, "browInnerUp": 1}, yaw=0.4)
    frown = rising({"jawOpen": 1, "browDown": 0.7}, 60, 2)
    mixed = mix([Layer(talk, regions=only("jaw", "head")), Layer(frown, regions=only("brows"))], np.array([1.0]))
    assert_allclose(mixed.expressions[0], weights_of({"jawOpen": 0.5, "browDown": 0.35}), atol=1e-6)
    assert_allclose(mixed.turns.as_rotvec(), [[0, 0.4, 0]], atol=1e-6)


def test_start_trim_speed_and_fades():
    layer = Layer(rising({"jawOpen": 1}, seconds=4), start=10, trim=(1, 1), speed=2)
    assert_allclose(jaw([layer], 9.9, 10, 10.5, 11, 11.1), [0, 0.25, 0.5, 0.75, 0], atol=1e-6)
    assert_allclose(layer.own_times(), 10 + np.arange(61) / 60)
    assert_allclose(jaw([replace(layer, fades=(1, 0))], 10, 10.5, 11), [0, 0.25, 0.75], atol=1e-6)
    assert_allclose(jaw([replace(layer, fades=(0, 1))], 10, 10.5, 11), [0.25, 0.25, 0], atol=1e-6)


def test_a_turn_from_a_rest_frame_under_a_low_camera_stays_a_turn():
    take = rising({}, yaw=0.7)
    from_below = replace(take, rotations=Rotation.from_euler("X", 0.45).as_matrix() @ take.rotations)
    assert_allclose(mix([Layer(from_below, rest=0)], np.array([1.0])).turns.as_rotvec(), [[0, 0.7, 0]], atol=1e-6)


def test_mirror_rest_and_exaggerated_blinks():
    layer = Layer(rising({"eyeBlinkLeft": 1, "jawLeft": 0.4}, yaw=0.4))
    end = np.array([0.5, 1])
    mirrored = mix([replace(layer, mirror=True, strength=lambda t: 2)], end)
    assert_allclose(mirrored.expressions[1], weights_of({"eyeBlinkRight": 1, "jawRight": 0.8}), atol=1e-6)
    assert_allclose(mirrored.turns.as_rotvec()[1], [0, -0.8, 0], atol=1e-6)
    rested = mix([replace(layer, rest=0.5)], end)
    assert_allclose(rested.expressions, [weights_of({}), weights_of({"eyeBlinkLeft": 1, "jawLeft": 0.2})], atol=1e-6)
    assert_allclose(rested.turns.as_rotvec()[:, 1], [0, 0.2], atol=1e-6)


def test_smoothing_calms_jitter_spares_blinks_and_leaves_the_take():
    take = rising({})
    take.expressions[::2, JAW] = 0.2
    take.expressions[14:17, INDEX["eyeBlinkLeft"]] = 1
    before = take.expressions.copy()
    smoothed = mix([Layer(take, smoothing=2 / 30)], take.times).expressions
    assert np.ptp(smoothed[8:-8, JAW]) < 0.01
    assert smoothed[15, INDEX["eyeBlinkLeft"]] > 0.98
    assert (take.expressions == before).all()
