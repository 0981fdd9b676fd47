"""Frame rates, time remapping and NLA strips."""

import bpy
import numpy as np
import pytest

from facedef.common.arkit import INDEX
from facedef_addon.animation import takes

from .. import stage
from ..stage import weight

pytestmark = pytest.mark.versions


def jaw(item, frame):
    return pytest.approx(weight(item, "jawOpen", frame), abs=2e-3)


def on_own_strip(item):
    """Gives the strip in which FaceDef's action plays under an action of the user's."""
    keys = item.data.shape_keys
    keys.animation_data_clear()
    keys.key_blocks["cheekPuff"].keyframe_insert("value", frame=1)
    bpy.ops.facedef.update_mix()
    return keys.animation_data.nla_tracks[0].strips[0]


@pytest.mark.parametrize(("fps", "base"), [(24, 1), (60, 1), (24, 1.001)])
def test_a_take_keeps_its_seconds_when_the_rate_changes(talker, scene, fps, base):
    scene.render.fps = fps
    scene.render.fps_base = base
    bpy.context.view_layer.update()
    assert jaw(talker, 1 + 3.5 * fps / base) == 0.7
    assert stage.yaw(talker, 1 + 2 * fps / base) == pytest.approx(np.degrees(0.2), abs=0.7)
    assert scene.frame_end >= 1 + 4 * fps / base


def test_trims_and_fades_keep_their_seconds_and_come_back_as_they_were(talker, scene):
    layer = scene.facedef.layers[0]
    layer.start = 11
    layer.trim_start = 31
    layer.fade_in = 32
    layer.smoothing = 1
    before = [weight(talker, "jawOpen", 11 + seconds * 30) for seconds in (0.5, 2)]
    for fps in (8, 24, 30):
        scene.render.fps = fps
        assert [jaw(talker, 11 + seconds * fps) for seconds in (0.5, 2)] == before
    assert (layer.trim_start, layer.fade_in, layer.smoothing) == (31, 32, pytest.approx(1))
    scene.render.fps = 8
    bpy.context.view_layer.update()
    layer.trim_start = 8
    layer.fade_in = 0
    assert jaw(talker, 19) == 0.4


@pytest.mark.parametrize("how", ["edited", "pushed down"])
def test_an_edited_take_keeps_its_seconds_and_its_edit(talker, scene, how):
    keys = talker.data.shape_keys
    if how == "edited":
        stage.curve_of(keys, "jawOpen")[0].keyframe_points[30].co.y = 0.9
    else:
        stage.push_down(keys)
    scene.render.fps = 60
    assert jaw(talker, 1 + 3.5 * 60) == 0.7
    assert jaw(talker, 61) == (0.9 if how == "edited" else 0.2)
    assert not stage.told(talker)


def test_a_strip_that_was_moved_scaled_and_trimmed_stays_so(talker, scene):
    strip = on_own_strip(talker)
    strip.action_frame_end = 91
    strip.scale = 2
    strip.frame_start_ui = 101
    scene.facedef.layers[0].strength = 0.5
    assert [jaw(talker, frame) for frame in (161, 400)] == [0.1, 0.3]
    scene.facedef.layers[0].start = 11
    assert jaw(talker, 181) == 0.1
    bpy.ops.facedef.update_mix()
    assert jaw(talker, 181) == 0.1


def test_a_keyed_slider_stays_at_its_frames_under_a_moved_strip(talker, scene):
    layer = scene.facedef.layers[0]
    strip = on_own_strip(talker)
    for frame, strength in ((131, 1), (161, 0.5)):
        layer.strength = strength
        layer.keyframe_insert("strength", frame=frame)
    strip.frame_start_ui = 101
    assert [jaw(talker, frame) for frame in (131, 161)] == [0.2, 0.2]


def rate_changed(item, scene):
    scene.render.fps = 24
    return 1 + 48


def reduced(item, scene):
    bpy.ops.facedef.bake(mix=True, tolerance=0.15)
    return 61


def strip_moved(item, scene):
    on_own_strip(item).frame_start_ui = 41
    return 101


def pushed_down_and_slowed(item, scene):
    stage.push_down(item.data.shape_keys).scale = 2
    return 121


def remapped(item, scene):
    scene.render.frame_map_new = 200
    return 122


def edited(item, scene):
    stage.curve_of(item.data.shape_keys, "jawOpen")[0].keyframe_points[60].co.y = 0.9
    return 61


def curve_deleted(item, scene):
    scene.frame_set(121)
    stage.delete_curve(item.data.shape_keys, "jawOpen")
    return 61


def under_an_own_layer(item, scene):
    keys = item.data.shape_keys
    on_own_strip(item)
    keys.animation_data.action_blend_type = "ADD"
    curve = stage.curve_of(keys, "cheekPuff")[0]
    curve.data_path = 'key_blocks["jawOpen"].value'
    curve.keyframe_points[0].co.y = 0.2
    return 61


CHANGES = [rate_changed, reduced, strip_moved, pushed_down_and_slowed, remapped, edited, curve_deleted]


@pytest.mark.parametrize("change", [*CHANGES, under_an_own_layer])
def test_a_lesson_is_about_what_was_posed_and_nothing_else(talker, scene, change):
    """Each change gives the frame in which the take's second second ends."""
    before = takes.load(scene.facedef.takes[0]).expressions[60].copy()
    frame = change(talker, scene)
    scene.frame_set(frame)
    talker.data.shape_keys.key_blocks["mouthSmileLeft"].value = 0.8
    bpy.ops.facedef.teach()
    before[INDEX["mouthSmileLeft"]] = 0.8
    assert takes.load(scene.facedef.takes[0]).lessons == {60: pytest.approx(before, abs=0.005)}
    scene.frame_set(1)
    bpy.ops.facedef.show_lesson(frame=60)
    assert scene.frame_current == frame


def test_use_current_pose_takes_only_what_was_moved(talker, scene):
    scene.frame_set(61)
    with pytest.raises(RuntimeError, match="only shows its take"):
        bpy.ops.facedef.pose_expression(expression="browOuterUpLeft")
    talker.data.shape_keys.key_blocks["cheekPuff"].value = 1
    bpy.ops.facedef.pose_expression(expression="browOuterUpLeft")
    assert talker.facedef.expressions["browOuterUpLeft"].moves == "cheekPuff"
    assert weight(talker, "cheekPuff", 1) == pytest.approx(0.3)
    assert jaw(talker, 1) == 0
