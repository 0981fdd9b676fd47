import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import facedef_addon
from facedef.common.arkit import INDEX
from facedef.workflows.import_take import read_take
from facedef_addon.animation import takes
from facedef_addon.common.curves import LAYERED, fcurves
from tests.addon.plain_head import add_head

from ...core.formats.test_livelink import table
from ...helpers import DATA, rising
from .. import stage
from ..stage import openings, select, vertices, yaw

pytestmark = pytest.mark.versions
END = 31


@pytest.fixture
def head(scene):
    """The built-in head with one layer, and a second take at another rate. Its keys' names do for a binding."""
    item = add_head(bpy.context)
    select(item)
    takes.store(scene, rising({"jawOpen": 0.4, "eyeBlinkLeft": 1}, yaw=0.3)).name = "talk"
    takes.store(scene, rising({"browInnerUp": 1, "jawOpen": 0.8}, 24)).name = "frown"
    stage.match_by_names(item)
    bpy.ops.facedef.add_layer(take="talk")
    return item


def gap(item, frame=END):
    return openings(item, frame)[2] - openings(item, 1)[2]


def test_sliders_move_the_mesh_at_once_and_zero_is_exactly_rest(head, scene):
    layer = scene.facedef.layers[0]
    stored = takes.file_of(scene.facedef.takes[0])
    rest = vertices(head, 1)
    layer.head = 0
    whole = vertices(head, END) - rest
    layer.strength = 0.5
    assert_allclose(vertices(head) - rest, whole / 2, atol=1e-6)
    full = gap(head) * 2
    layer.strength = 2
    assert gap(head) == pytest.approx(2 * full, rel=0.01)
    layer.head = 1
    layer.strength = 0
    assert_array_equal(vertices(head, END), rest)
    layer.strength = 1
    layer.mirror = True
    assert openings(head, END)[0] < 2 < openings(head, END)[1]
    assert yaw(head, END) == pytest.approx(-np.degrees(0.3), abs=1.5)
    layer.mute = True
    assert_array_equal(vertices(head, END), rest)
    assert takes.file_of(scene.facedef.takes[0]) == stored


def test_layers_blend_by_region_and_follow_their_timing(head, scene):
    scene.facedef.layers[0].head = 0
    own = gap(head)
    bpy.ops.facedef.add_layer(take="frown")
    second = scene.facedef.layers[1]
    assert gap(head) == pytest.approx(1.5 * own, rel=0.01)
    second.blend = "ADD"
    assert gap(head) == pytest.approx(3 * own, rel=0.01)
    second.blend = "MIX"
    second.jaw = 0
    assert gap(head) == pytest.approx(own, rel=0.01)
    second.jaw = 1
    second.start = 101
    second.speed = 2
    assert [gap(head, 60), gap(head, 116)] == pytest.approx([0, 2 * own], abs=0.1)
    scene.frame_set(116)
    bpy.ops.facedef.set_rest()
    assert gap(head, 116) == pytest.approx(0, abs=0.01)


def test_keyframed_strength_plays_and_stays_with_its_layer(head, scene):
    bpy.ops.facedef.add_layer(take="frown")
    scene.facedef.layers[0].mute = True
    whole = gap(head)
    layer = scene.facedef.layers[1]
    for frame, strength in ((16, 1), (END, 0.25)):
        layer.strength = strength
        layer.keyframe_insert("strength", frame=frame)
    assert [gap(head, 16), gap(head)] == pytest.approx([whole / 2, whole / 4], rel=0.01)
    scene.facedef.active_layer = 0
    bpy.ops.facedef.remove_layer()
    next(fcurves(scene.animation_data.action)).keyframe_points[1].co.y = 0.5
    assert gap(head) == pytest.approx(whole / 2, rel=0.01)


def test_a_hand_edit_outlives_a_slider_and_keying_again(head, scene):
    bpy.ops.facedef.bake()
    stage.curve_of(head.data.shape_keys, "jawOpen")[0].keyframe_points[-1].co.y = 1
    scene.facedef.layers[0].strength = 0
    assert stage.weight(head, "jawOpen", END) == pytest.approx(0.6)
    assert not stage.told(head)
    bpy.ops.facedef.update_mix()
    assert stage.weight(head, "jawOpen", END) == pytest.approx(0.6)


def test_the_curve_of_a_renamed_key_is_still_ours(head):
    keys = head.data.shape_keys
    keys.key_blocks["jawOpen"].name = "Jaw_Open"
    bpy.ops.facedef.bake(take="frown")
    assert keys.key_blocks["Jaw_Open"].value == 0
    bpy.context.scene.frame_set(END)
    assert keys.key_blocks["Jaw_Open"].value == pytest.approx(0.8)
    assert not keys.animation_data.nla_tracks


def test_keys_that_the_user_adds_beside_ours_play_on(head, scene):
    for frame, x in ((1, 0), (END, 2)):
        head.location.x = x
        head.keyframe_insert("location", frame=frame)
    layer = scene.facedef.layers[0]
    layer.head = 0
    layer.head = 0.5
    layer.start = 11
    layer.start = 21
    assert yaw(head, END + 20) == pytest.approx(np.degrees(0.15), abs=0.7)
    assert yaw(head, END + 5) == pytest.approx(np.degrees(0.075), abs=0.7)
    assert head.location.x == 2


def test_a_bake_has_fewer_keys_stays_in_the_file_and_plays_without_the_addon(head, scene, tmp_path):
    bpy.ops.facedef.add_layer(take="frown")
    live = vertices(head, 20)
    name = head.name
    bpy.ops.facedef.bake(tolerance=0.01)
    baked = head.data.shape_keys.animation_data.action
    assert len(bpy.data.actions) == (1 if LAYERED else 2)
    assert max(len(curve.keyframe_points) for curve in fcurves(baked)) < 10
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    scene.facedef.layers[0].strength = 0.3
    assert baked.name in bpy.data.actions
    assert head.data.shape_keys.animation_data.action != baked
    facedef_addon.unregister()
    try:
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
        assert_allclose(vertices(bpy.data.objects[name], 20), live, atol=5e-4)
    finally:
        facedef_addon.register()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    for layer in bpy.context.scene.facedef.layers:
        layer.strength = 0
    assert gap(bpy.data.objects[name]) == 0


@pytest.mark.parametrize("kind", ["gltf", "fbx"])
def test_a_bake_survives_export(head, scene, kind, tmp_path):
    scene.frame_end = END
    bpy.ops.facedef.bake()
    before = [vertices(head, frame) for frame in (1, 16, END)]
    path = str(tmp_path / {"gltf": "a.glb", "fbx": "a.fbx"}[kind])
    # Before Blender 4.4 the face and the head's motion are two actions, which the defaults would export apart.
    apart = {
        "gltf": {"export_animation_mode": "ACTIVE_ACTIONS"},
        "fbx": {"bake_anim_use_all_actions": False, "bake_anim_use_nla_strips": False},
    }
    getattr(bpy.ops.export_scene, kind)(filepath=path, **({} if LAYERED else apart[kind]))
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.context.scene.render.fps = 30
    getattr(bpy.ops.import_scene, kind)(filepath=path, **({} if LAYERED or kind == "gltf" else {"anim_offset": 0.0}))
    item = next(item for item in bpy.data.objects if item.type == "MESH")
    for frame, expected in zip((1, 16, END), before, strict=True):
        assert stage.furthest(vertices(item, frame), expected) < 2e-4


def test_the_current_expression_becomes_a_key_without_the_heads_turn(head, scene):
    scene.frame_set(END)
    bpy.ops.facedef.bake(result="SHAPE_KEY")
    layer = scene.facedef.layers[0]
    layer.head = 0
    expected = vertices(head, END)
    layer.mute = True
    head.data.shape_keys.key_blocks[f"Expression {END}"].value = 1
    assert_allclose(vertices(head), expected, atol=1e-5)


def test_a_csv_comes_in_and_the_mix_goes_out(head, scene, tmp_path):
    table(tmp_path)
    bpy.ops.facedef.import_take(filepath=str(tmp_path / "a.csv"), mirror=True, perform=True)
    assert [layer.mute for layer in scene.facedef.layers] == [True, False]
    assert openings(head, 35)[0] < 2 < openings(head, 35)[1]
    scene.facedef.layers[1].eyes = 0.5
    bpy.ops.facedef.export_take(filepath=str(tmp_path / "mix.csv"), mix=True)
    assert read_take(tmp_path / "mix.csv").expressions[-1, INDEX["eyeBlinkRight"]] == 0.5
    bpy.ops.facedef.export_take(filepath=str(tmp_path / "b.facetake"), take="frown")
    bpy.ops.facedef.import_take(filepath=str(tmp_path / "b.facetake"))
    assert len(takes.load(scene.facedef.takes[3]).times) == 25


def test_removing_a_take_leaves_its_animation_and_a_deleted_character_leaves_no_layer(head, scene, tmp_path):
    before = vertices(head, END)
    scene.facedef.active_take = 0
    bpy.ops.facedef.remove_take()
    assert not scene.facedef.layers
    assert_array_equal(vertices(head, END), before)
    bpy.ops.facedef.add_layer()
    bpy.ops.object.delete()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    assert not scene.facedef.layers


def test_a_file_from_before_the_mixer_plays_and_its_take_can_be_mixed():
    bpy.ops.wm.open_mainfile(filepath=str(DATA / "version1.blend"))
    item = bpy.data.objects["Plane"]
    select(item)
    assert vertices(item, 2)[0, 2] == 0.25
    bpy.ops.facedef.add_layer()
    bpy.context.scene.facedef.layers[0].strength = 2
    assert vertices(item, 2)[0, 2] == 0.5
    assert not any(action.use_fake_user for action in bpy.data.actions)


def test_saving_keeps_the_mix_that_was_set_last_when_two_scenes_share_the_character(head, scene, tmp_path):
    full = gap(head)
    other = scene.copy()
    for own, strength in ((scene, 0.25), (other, 0.5)):
        own.facedef.layers[0].strength = strength
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "two.blend"))
        assert gap(head) == pytest.approx(strength * full, rel=0.1)


def test_an_action_that_was_pushed_down_never_plays_twice_over(head, scene):
    scene.facedef.layers[0].head = 0
    full = gap(head)
    data = head.data.shape_keys.animation_data
    strip = data.nla_tracks.new().strips.new("Pushed", 1, data.action)
    data.action = None
    scene.facedef.layers[0].strength = 0.5
    assert gap(head) == pytest.approx(full / 2, rel=0.02)
    assert not stage.told(head)
    bpy.ops.facedef.update_mix()
    assert gap(head) == pytest.approx(full / 2, rel=0.02)
    assert [each for track in data.nla_tracks for each in track.strips] == [strip]
    scene.facedef.layers[0].strength = 0.25
    assert gap(head) == pytest.approx(full / 4, rel=0.02)


def test_the_scenes_end_covers_a_layer_that_is_moved_under_time_remapping(head, scene):
    scene.render.frame_map_new = 200
    scene.frame_end = 10
    bpy.ops.facedef.bake(mix=True)
    assert scene.frame_end == 2 * END
    scene.facedef.layers[0].start += 20
    assert scene.frame_end == 2 * (END + 20)
    assert openings(head, scene.frame_end)[1] < 1


def test_the_head_motion_that_the_panel_shows_is_the_layers(head, scene):
    assert yaw(head, END) > 10
    scene.facedef.layers[0].head_motion = False
    assert yaw(head, END) == pytest.approx(0, abs=1)
