"""An artist's visemes, emotions and cards, and contacts on a character."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from facedef.binding.template import template
from facedef.common import arkit
from facedef.common.units import MM
from facedef.controls import handles, meeting
from facedef.controls.artists_names import EMOTIONS, artists_keys
from facedef.controls.artists_shapes import emotions_of, held
from facedef.controls.decals import decal_meanings
from facedef.formats.binding import builtin_binding
from facedef.takes.mixing import Mix
from tools.builtin.performances import weights_of


@pytest.mark.parametrize(
    ("key", "shape"),
    [
        ("vrc.v_pp", "viseme_PP"),
        ("viseme_O", "viseme_oh"),
        ("Fcl_MTH_A", "viseme_aa"),
        ("う", "viseme_ou"),
        ("V_Dental_Lip", "viseme_FF"),
        ("V_Explosive", "viseme_PP"),
        ("MBP", "viseme_PP"),
        ("WQ", "viseme_ou"),
        ("Fcl_ALL_Joy", "joy"),
        ("困る", "sorrow"),
        ("MTH_ANG1", "angerMouth"),
        ("Surprised", "surprise"),
    ],
)
def test_each_makers_names_are_known(key, shape):
    assert artists_keys([key, "Basis", "mouth_L", "jawOpen", "Smile_Left"]) == {shape: [key]}


def test_an_emotion_in_parts_does_not_play_its_whole_too():
    found = artists_keys(["Fcl_ALL_Joy", "Fcl_BRW_Joy", "Fcl_EYE_Joy", "Fcl_EYE_Joy_L", "Fcl_MTH_Joy"])
    assert found == {"joy": ["Fcl_BRW_Joy", "Fcl_EYE_Joy"], "joyMouth": ["Fcl_MTH_Joy"]}


@given(st.lists(st.text(max_size=12), unique=True))
def test_any_names_give_each_key_one_shape_at_most(names):
    keys = [key for own in artists_keys(names).values() for key in own]
    assert set(keys) <= set(names)
    assert len(keys) == len(set(keys))


@pytest.mark.parametrize(
    ("pose", "emotion"),
    [
        ({"mouthSmile": 0.6, "cheekSquint": 0.4}, "joy"),
        ({"browDown": 0.8, "mouthPress": 0.4}, "anger"),
        ({"browInnerUp": 0.8, "mouthFrown": 0.4}, "sorrow"),
        ({"browInnerUp": 0.7, "browOuterUp": 0.7, "eyeWide": 0.6}, "surprise"),
        ({"browInnerUp": 0.7, "browOuterUp": 0.5, "eyeWide": 0.8, "jawOpen": 0.7, "mouthSmile": 0.4}, "surprise"),
    ],
)
def test_an_emotion_is_read_from_its_signs(pose, emotion):
    assert_allclose(emotions_of(weights_of(pose)[None])[0], np.equal(EMOTIONS, emotion), atol=0.1)


def test_no_expression_alone_is_an_emotion():
    assert not emotions_of(np.eye(len(arkit.NAMES))).any()


def test_an_emotion_lasts_through_a_syllable_and_no_longer_than_it_did():
    joy = np.repeat([0.0, 1, 0, 1, 0, 1], [10, 10, 6, 10, 40, 5])
    kept = held(np.outer(joy, [1, 0, 0, 0]), np.arange(len(joy)) / 30)[:, 0]
    assert_allclose(kept, np.repeat([0, 1, 0, 1], [10, 26, 40, 5]))


def test_keys_of_cards_are_told_by_what_they_do():
    marks = template().marks
    card = np.c_[np.mgrid[-1:1:5j, -1:1:5j].reshape(2, -1).T, np.zeros(25)] * 10 * MM
    middles = marks[[33, 133]].mean(axis=0), marks[[263, 362]].mean(axis=0), marks[[61, 291]].mean(axis=0)
    rest = np.concatenate([middle + card for middle in middles])

    def moving(number, moves):
        return np.concatenate([moves * (each == number) for each in range(3)])

    keys = {
        "a": moving(1, card * [0, -0.9, 0]),
        "b": moving(2, card * [0, 0.8, 0]),
        "c": moving(2, np.outer(card[:, 0] ** 2 * 50, [0, 1, 0])),
        "d": moving(0, card * 0 - [0, 0, 0.1]),
    }
    found = {key: set(np.compress(mix > 0, arkit.NAMES)) for key, mix in decal_meanings(rest, keys, marks).items()}
    assert found == {"a": {"eyeBlinkLeft"}, "b": {"jawOpen"}, "c": {"mouthSmileLeft", "mouthSmileRight"}}


@given(st.floats(0.7, 1.6), st.floats(0, 1.6), st.floats(0.6, 1.5), st.floats(0.05, 0.6), st.floats(0, 1))
def test_lids_and_lips_meet_on_keys_of_any_strength(blink, closing, jaw, opening, squint):
    binding = builtin_binding()
    rates = np.zeros((len(handles.NAMES), meeting.GAPS))
    rates[: len(binding.targets)] = meeting.gaps_of(binding.samples, binding.targets)
    lids = rates[arkit.INDEX["eyeBlinkLeft"], meeting.EYES[1]][2]
    for name, factor in (("eyeBlinkLeft", blink), ("mouthClose", closing), ("jawOpen", jaw)):
        rates[arkit.INDEX[name]] *= factor
    pose = weights_of({"eyeBlinkLeft": 1, "eyeSquintLeft": squint, "jawOpen": opening, "mouthClose": opening})[None]
    zero = np.zeros(1)
    visemes = np.eye(15)[[1]]
    mix = Mix(pose, Rotation.identity(1), np.zeros((1, 3)), {}, zero + 1, zero, zero, visemes, zero)
    weights = np.pad(pose, ((0, 0), (0, len(handles.NAMES) - len(arkit.NAMES))))
    corrected = meeting.meeting(mix, weights, meeting.Openings.of(binding, lambda each: each @ rates))
    gaps = corrected[0] @ rates
    assert 0.9 < gaps[meeting.EYES[1]][2] / lids < 1.3
    assert -2.5 * MM < gaps[meeting.LIPS][2] < 1 * MM
    assert not corrected[weights == 0].any()


def test_lids_that_cannot_meet_take_nothing_from_the_jaw_or_the_brows():
    binding = builtin_binding()
    rates = np.zeros((len(handles.NAMES), meeting.GAPS))
    rates[: len(binding.targets)] = meeting.gaps_of(binding.samples, binding.targets)
    rates[arkit.INDEX["eyeBlinkLeft"]] *= 0.8
    others = [arkit.INDEX["jawOpen"], arkit.INDEX["browInnerUp"]]
    rates[others, meeting.EYES[1]] = 0.1 * MM
    pose = weights_of({"eyeBlinkLeft": 1, "jawOpen": 0.3, "browInnerUp": 0.3})[None]
    zero = np.zeros(1)
    mix = Mix(pose, Rotation.identity(1), np.zeros((1, 3)), {}, zero + 1, zero, zero, np.zeros((1, 15)), zero)
    weights = np.pad(pose, ((0, 0), (0, len(handles.NAMES) - len(arkit.NAMES))))
    corrected = meeting.meeting(mix, weights, meeting.Openings.of(binding, lambda each: each.clip(max=1) @ rates))
    assert_allclose(corrected[0, others], 0.3, atol=0.01)
