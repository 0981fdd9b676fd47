"""The animator's own steps on FaceDef's curves, and on the controls that they move."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from facedef_addon.animation import takes
from tests.addon.plain_head import add_head

from .. import cast, stage
from ..character.poses import bake, hinged, keys_of
from ..character.test_rigs import drive
from ..stage import told, vertices, weight
from .conftest import ramp

pytestmark = pytest.mark.versions


def key_own(item, name):
    for frame, value in ((1, 0.1), (61, 0.9)):
        keys_of(item)[name].value = value
        keys_of(item)[name].keyframe_insert("value", frame=frame)


@pytest.mark.parametrize("own", ["browOuterUpLeft", "Mine"])
def test_a_curve_is_deleted_and_an_own_one_is_keyed_in_that_action(talker, scene, own):
    talker.shape_key_add(name="Mine", from_mix=False).value = 0
    stage.delete_curve(talker.data.shape_keys, "browOuterUpLeft")
    key_own(talker, own)
    scene.facedef.layers[0].strength = 0.5
    assert [weight(talker, name, 61) for name in ("jawOpen", own)] == pytest.approx([0.2, 0.9])
    assert ("browOuterUpLeft" in told(talker)) == (own == "Mine")
    bpy.ops.facedef.bake(take="ramp")
    assert [weight(talker, name, 61) for name in ("jawOpen", own)] == pytest.approx([0.4, 0.9])
    assert not told(talker)


def test_a_deleted_curve_stays_away_under_the_sliders_until_it_is_asked_for(talker, scene):
    stage.delete_curve(talker.data.shape_keys, "jawOpen")
    assert "deleted the curves of jawOpen" in told(talker)
    scene.facedef.layers[0].head = 0  # which needs a new action
    scene.facedef.layers[0].strength = 0.5
    assert weight(talker, "jawOpen", 61) == 0
    bpy.ops.facedef.update_mix()
    assert weight(talker, "jawOpen", 61) == pytest.approx(0.2)


def test_an_extrapolation_and_a_colour_that_were_changed_play_on(talker, scene):
    curve = stage.curve_of(talker.data.shape_keys, "jawOpen")[0]
    curve.extrapolation = "LINEAR"
    curve.color_mode = "AUTO_RAINBOW"
    scene.facedef.layers[0].strength = 0.5
    assert weight(talker, "jawOpen", 151) == pytest.approx(0.5, abs=1e-3)
    bpy.ops.facedef.update_mix()
    assert weight(talker, "jawOpen", 151) == pytest.approx(0.5, abs=1e-3)


def test_own_curves_in_an_action_that_was_pushed_down_play_on(talker, scene):
    talker.shape_key_add(name="Mine", from_mix=False)
    key_own(talker, "Mine")
    stage.push_down(talker.data.shape_keys)
    assert not told(talker)
    bpy.ops.facedef.update_mix()
    assert [weight(talker, name, 61) for name in ("jawOpen", "Mine")] == pytest.approx([0.4, 0.9])


def test_a_slider_does_not_cut_own_keys_off_the_end_of_a_strip(talker, scene):
    talker.shape_key_add(name="Mine", from_mix=False)
    key_own(talker, "Mine")
    keys_of(talker)["Mine"].value = 0.3
    keys_of(talker)["Mine"].keyframe_insert("value", frame=200)
    stage.push_down(talker.data.shape_keys)
    scene.facedef.layers[0].strength = 0.5
    assert weight(talker, "Mine", 200) == pytest.approx(0.3)


@pytest.mark.parametrize("walks", [False, True])
def test_the_head_follows_a_new_take_after_only_the_face_was_pushed_down(talker, scene, walks):
    for frame in (1, 61) * walks:
        talker.location.x = frame / 61
        talker.keyframe_insert("location", index=0, frame=frame)
    turned = stage.yaw(talker, 61)
    stage.push_down(talker.data.shape_keys)
    take = ramp()
    bpy.ops.facedef.bake(take=takes.store(scene, replace(take, rotations=take.rotations.swapaxes(1, 2))).name)
    assert abs(turned) > 3
    assert stage.yaw(talker, 61) == pytest.approx(-turned, abs=0.1)
    assert talker.location.x == pytest.approx(float(walks))
    talker.shape_key_add(name="Mine", from_mix=False)
    key_own(talker, "Mine")
    scene.facedef.layers[-1].strength = 0.5
    assert weight(talker, "jawOpen", 61) == pytest.approx(0.2)


def test_a_head_that_turns_in_a_strip_turns_once_after_only_the_face_was_pushed_down(talker, scene):
    turned = stage.yaw(talker, 61)
    talker.keyframe_insert("location", index=0, frame=1)
    stage.push_down(talker.data.shape_keys)
    bpy.ops.facedef.update_mix()  # the head's turn moves to a strip
    bpy.ops.facedef.bake(take=takes.store(scene, ramp()).name)
    assert stage.yaw(talker, 61) == pytest.approx(turned, abs=0.1)


def test_a_line_that_was_pushed_down_plays_before_the_next_and_never_under_it(talker, scene):
    stage.push_down(talker.data.shape_keys)
    scene.frame_start = 201
    bpy.ops.facedef.bake(take=takes.store(scene, ramp()).name)
    layer = scene.facedef.layers[-1]
    assert [weight(talker, "jawOpen", frame) for frame in (61, 261)] == pytest.approx([0.4, 0.4])
    assert weight(talker, "browOuterUpLeft", 1) == pytest.approx(0.3)
    layer.start = 31
    assert weight(talker, "jawOpen", 61) == pytest.approx(0.2)


@pytest.mark.parametrize("start", [31, 201])
def test_a_new_take_plays_when_the_pushed_action_is_active_again_with_own_keys(talker, scene, start):
    talker.shape_key_add(name="Mine", from_mix=False)
    data = talker.data.shape_keys.animation_data
    strip = stage.push_down(talker.data.shape_keys)
    data.action = strip.action  # as Blender 4.4 and later do at the next key
    key_own(talker, "Mine")
    scene.frame_start = start
    bpy.ops.facedef.bake(take=takes.store(scene, ramp()).name)
    assert weight(talker, "jawOpen", start + 30) == pytest.approx(0.2)
    assert weight(talker, "Mine", 61) == pytest.approx(0.9)
    assert strip.mute == (start == 31)
    strip.mute = False
    assert weight(talker, "jawOpen", 16) == pytest.approx(0.1)


def test_a_new_take_plays_when_a_pushed_strip_with_own_keys_is_being_tweaked(talker, scene):
    talker.shape_key_add(name="Mine", from_mix=False)
    key_own(talker, "Mine")
    data = talker.data.shape_keys.animation_data
    stage.push_down(talker.data.shape_keys).select = True
    data.nla_tracks.active = data.nla_tracks[0]
    data.use_tweak_mode = True
    assert data.use_tweak_mode
    scene.frame_start = 31
    bpy.ops.facedef.bake(take=takes.store(scene, ramp()).name)
    assert [weight(talker, name, 61) for name in ("jawOpen", "Mine")] == pytest.approx([0.2, 0.9])


def test_pieces_of_a_strip_on_two_tracks_keep_their_cut_when_the_take_grows(talker, scene):
    data = talker.data.shape_keys.animation_data
    first = stage.push_down(talker.data.shape_keys)
    data.action = first.action
    second = stage.push_down(talker.data.shape_keys)
    end = second.frame_end
    first.frame_end_ui = 31
    second.action_frame_start = second.frame_start_ui = 31
    scene.facedef.layers[0].speed = 0.5
    assert (first.frame_end, second.frame_start, second.frame_end) == pytest.approx((31, 31, 2 * end - 1))
    assert weight(talker, "jawOpen", 121) == pytest.approx(0.4)


def test_an_edit_is_listed_at_once_and_no_longer_once_it_is_taken_back(talker, scene):
    point = stage.curve_of(talker.data.shape_keys, "jawOpen")[0].keyframe_points[3]
    own = point.co.y
    point.co.y = 1
    assert stage.listed_offsets(talker) == [["jawOpen", 3, 5]]
    point.co.y = own
    assert stage.listed_offsets(talker) == []


@pytest.mark.parametrize("again", ["slider", "bake"])
def test_a_boneless_head_whose_animation_was_cleared_is_keyed_again(talker, scene, again):
    before = [vertices(talker, frame) for frame in (1, 61)]
    talker.animation_data_clear()
    talker.data.shape_keys.animation_data_clear()
    talker.update_tag()
    assert "removed" in told(talker)
    if again == "slider":
        scene.facedef.layers[0].strength = 1
    else:
        bpy.ops.facedef.bake()
    assert_allclose([vertices(talker, frame) for frame in (1, 61)], before, atol=1e-6)
    assert not told(talker)


def rename_key(item):
    keys_of(item)["jawOpen"].name = "Aah"


def swap_keys(item):
    for old, new in (("jawOpen", "spare"), ("cheekPuff", "Aah"), ("spare", "Puff")):
        keys_of(item)[old].name = new
    item.data.shape_keys.name = "Other Keys"
    item.name = "Other"


@pytest.mark.parametrize("previewed", [False, True])
@pytest.mark.parametrize("rename", [rename_key, swap_keys])
def test_a_renamed_key_plays_on(talker, scene, rename, previewed):
    layer = scene.facedef.layers[0]
    layer.head = 0
    talker.facedef.expressions["browOuterUpLeft"].key = "jawOpen"
    opened = vertices(talker, 61)
    layer.mute = True
    rest = vertices(talker)
    if previewed:
        bpy.ops.facedef.preview_expression(expression="jawOpen")
    rename(talker)
    assert_allclose(vertices(talker, 2), rest, atol=1e-7)
    layer.mute = False
    layer.strength = 0.5
    assert_allclose(vertices(talker, 61), (rest + opened) / 2, atol=1e-6)
    assert not told(talker)


@pytest.mark.parametrize("again", ["slider", "button"])
def test_a_key_that_was_left_on_for_a_while_plays_again_whatever_is_renamed(talker, scene, again):
    layer = scene.facedef.layers[0]
    keys_of(talker)["jawOpen"].name = "Aah"
    layer.jaw = 0
    bpy.ops.facedef.update_mix()
    keys_of(talker)["Aah"].value = 0.5  # so it counts as the character's shape
    keys_of(talker)["cheekPuff"].name = "Puff"
    layer.strength = 1
    keys_of(talker)["Aah"].value = 0
    if again == "button":
        keys_of(talker)["tongueOut"].name = "Tongue"
        bpy.ops.facedef.update_mix()
    layer.jaw = 1
    assert weight(talker, "Aah", 61) == pytest.approx(0.4)


def test_a_key_that_facedef_made_is_not_made_again_when_it_is_renamed(talker, scene):
    item = cast.bare_head()
    bake(item, take="ramp", head_motion=False)
    before = vertices(item, 61)
    count = len(keys_of(item))
    keys_of(item)["jawOpen"].name = "Aah"
    bpy.ops.facedef.update_mix()
    assert len(keys_of(item)) == count
    assert_allclose(vertices(item, 61), before, atol=1e-7)


def test_a_key_that_is_deleted_is_named_and_its_successor_is_left_alone(talker, scene):
    talker.shape_key_remove(keys_of(talker)["jawOpen"])
    own = talker.shape_key_add(name="Mine", from_mix=False)
    own.value = 0
    own.data[0].co.x = 1
    assert "jawOpen" in told(talker)
    scene.facedef.layers[0].strength = 0.5
    assert weight(talker, "Mine", 61) == 0
    assert weight(talker, "browOuterUpLeft", 1) == pytest.approx(0.15)
    assert "jawOpen" in told(talker)


@pytest.mark.parametrize("previewed", [False, True])
def test_renamed_bones_play_on(talker, scene, previewed):
    item = add_head(bpy.context)
    item.shape_key_clear()
    rig = hinged(item)
    bake(item, take="ramp", drive="BONES")
    before = [vertices(item, frame) for frame in (1, 61)]
    if previewed:
        bpy.ops.facedef.preview_expression(expression="eyeLookUpLeft")
    for number, bone in enumerate(rig.data.bones):
        bone.name = f'Bone "{number}"'
    scene.facedef.layers[1].strength = 1
    assert_allclose([vertices(item, frame) for frame in (1, 61)], before, atol=1e-5)
    assert not told(rig)


@pytest.mark.parametrize("previewed", [False, True])
def test_a_renamed_property_is_named_and_found_again_once_its_driver_reads_it(talker, scene, previewed):
    item = add_head(bpy.context)
    panel = stage.link("Panel", None)
    bpy.context.view_layer.update()
    for key in keys_of(item)[1:]:
        panel[key.name] = 0.0
        drive(key, panel, f'["{key.name}"]')
    stage.match_by_names(item)
    bake(item, take="ramp")
    scene.frame_set(61)
    if previewed:
        bpy.ops.facedef.preview_expression(expression="jawOpen")
    panel["Aah"] = panel.pop("jawOpen")
    scene.facedef.layers[1].strength = 0.5
    assert "jawOpen" in told(item)
    assert weight(item, "browOuterUpLeft", 1) == pytest.approx(0.15, abs=1e-3)
    assert panel["Aah"] == 0
    driver = item.data.shape_keys.animation_data.drivers.find('key_blocks["jawOpen"].value').driver
    driver.variables[0].targets[0].data_path = '["Aah"]'
    bpy.ops.facedef.update_mix()
    assert np.array([weight(item, "jawOpen", frame) for frame in (1, 61)]) == pytest.approx([0, 0.2], abs=0.01)
