"""Contacts on a character's own mesh, and an artist's visemes and emotions."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from facedef.common.units import MM
from facedef_addon.common.arrays import read, write
from tests.addon.plain_head import add_head

from .. import cast, stage
from ..panels.test_sidebar import drawn
from ..stage import openings, vertices, weight
from .poses import add_key, keys_of, perform, scale_key

JOY = {"mouthSmile": 0.7, "cheekSquint": 0.5, "eyeSquint": 0.3}
ROUND = {"jawOpen": 0.08, "mouthFunnel": 0.35, "mouthPucker": 0.8}


@pytest.fixture
def item():
    return add_head(bpy.context)


def lid_gap(item, frame):
    """Of the left eye, in millimetres. It is negative where the lids have crossed."""
    return -np.diff(stage.marks(item, frame)[[386, 374], 1])[0] / MM


def lip_gap(item, frame):
    return -np.diff(stage.marks(item, frame)[[13, 14], 1])[0] / MM


@pytest.mark.parametrize("factor", [0.75, 1.5])
def test_lids_meet_and_do_not_cross_whatever_the_size_of_the_blink(item, factor):
    scale_key(item, "eyeBlinkLeft", factor)
    perform(item, {"eyeBlink": 1}, {"eyeBlink": 0.2})
    assert -2 < lid_gap(item, 2) < 1
    assert weight(item, "eyeBlinkLeft", 3) == pytest.approx(0.2)


def test_a_squint_does_not_push_a_blink_through_the_lower_lid(item):
    scale_key(item, "eyeSquintLeft", 2)
    perform(item, {"eyeBlink": 1, "eyeSquint": 1})
    assert -2 < lid_gap(item, 2) < 1


@pytest.mark.parametrize("factor", [0.0, 0.5, 1.6])
def test_lips_meet_over_an_open_jaw_whatever_the_closing_key_does(item, factor):
    scale_key(item, "mouthClose", factor)
    item.facedef.drive = "KEYS"
    perform(item, {"jawOpen": 0.3, "mouthClose": 0.3}, {"jawOpen": 0.3})
    assert -2 < lip_gap(item, 2) - lip_gap(item, 1) < 0.8
    assert lip_gap(item, 3) > 8


def test_an_artists_open_smile_shuts_only_for_a_p(item):
    for side in ("Left", "Right"):
        item.shape_key_remove(keys_of(item)[f"mouthSmile{side}"])
        add_key(item, f"mouthSmile{side}", {f"mouthSmile{side}": 1, "jawOpen": 0.08})
    perform(item, {"mouthSmile": 0.8}, {"mouthSmile": 0.8}, visemes={3: "PP"})
    assert lip_gap(item, 3) - lip_gap(item, 1) < 1 < 3 < lip_gap(item, 2)


def test_a_viseme_plays_in_the_place_of_the_expressions_and_has_a_slider_and_a_row(item):
    add_key(item, "viseme_U", ROUND)
    settings = perform(item, ROUND, ROUND, visemes={3: "ou"})
    assert weight(item, "viseme_U", 2) == 0 < 0.9 < weight(item, "viseme_U", 3)
    assert np.abs(vertices(item, 3) - vertices(item, 2)).max() < 1.5 * MM
    assert settings.expressions["viseme_ou"].moves == "viseme_U"
    assert "Its Speech Shapes" in drawn().text
    settings.visemes = 0
    assert weight(item, "viseme_U", 3) == 0
    assert_allclose(vertices(item, 3), vertices(item, 2), atol=1e-5)


def test_a_viseme_without_a_name_is_found_by_its_shape(item):
    add_key(item, "Key 77", ROUND)
    perform(item, ROUND, visemes={2: "ou"})
    assert weight(item, "Key 77", 2) > 0.8


def test_joy_plays_with_the_artists_own_touch_and_doubles_nothing(item):
    key = add_key(item, "Happy", JOY)
    ear = int(vertices(item)[:, 0].argmax())
    key.points[ear].co.z += 0.01
    settings = perform(item, JOY, {"mouthSmileLeft": 0.7})
    moves = vertices(item, 2) - vertices(item, 1)
    assert moves[ear, 2] > 0.009
    assert weight(item, "Happy", 3) == 0
    assert settings.expressions["joy"].moves == "Happy"
    settings.emotion = 0
    plain = vertices(item, 2) - vertices(item, 1)
    assert plain[ear, 2] < 0.001
    assert np.delete(np.abs(moves - plain), ear, axis=0).max() < 0.25 * np.abs(plain).max()
    settings.emotion = 1
    settings.expressions["joy"].enabled = False
    assert weight(item, "Happy", 2) == 0


def test_an_edited_key_is_measured_as_it_is_now(item):
    perform(item, {"eyeBlink": 1})
    rest = read(keys_of(item)[0].points, "co")
    points = keys_of(item)["eyeBlinkLeft"].points
    write(points, "co", rest + 0.75 * (read(points, "co") - rest))
    bpy.ops.facedef.bake()
    assert openings(item, 2)[1] < 1


def test_generated_keys_have_correctives_that_follow_their_values():
    item = cast.bare_head()
    bpy.ops.facedef.generate_keys()
    rest = vertices(item)
    moves = []
    for pose in (["jawOpen"], ["mouthSmileLeft"], ["jawOpen", "mouthSmileLeft"]):
        for name in ("jawOpen", "mouthSmileLeft"):
            keys_of(item)[name].value = 0.5 * (name in pose)
        moves.append(vertices(item) - rest)
    assert weight(item, "fix open smile L") == pytest.approx(0.5)
    assert np.abs(moves[2] - moves[0] - moves[1]).max() > 0.5 * MM
