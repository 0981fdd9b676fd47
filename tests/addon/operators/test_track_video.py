import subprocess
import sys

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import facedef_addon
from facedef_addon.character.selection import selected_character
from facedef_addon.common.curves import LAYERED, fcurves
from facedef_addon.common.worker_process import WorkerProcess
from tests.addon.plain_head import add_head
from tools.downloads import clip

from .. import stage
from ..stage import openings, select, yaw

END = 17  # the scene's frame near the end of the short clip


def track(path, **options):
    assert bpy.ops.facedef.track_video(filepath=str(path), **options) == {"FINISHED"}
    return bpy.context.object


def assert_winks_left_with_open_mouth(item, frame=END):
    right, left, mouth = openings(item, frame)
    rest = openings(item, 1)
    assert left < 0.25 * rest[1]
    assert right > 0.7 * rest[0]
    assert mouth > 10 > 2.2 > rest[2]  # the head is modelled with 1.94


@pytest.mark.versions
def test_with_nothing_selected_a_new_head_performs_and_plays_without_the_addon(short_clip, tmp_path):
    name = track(short_clip).name
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    facedef_addon.unregister()
    try:
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
        assert_winks_left_with_open_mouth(bpy.data.objects[name])
        assert yaw(bpy.data.objects[name], END) == pytest.approx(15, abs=4)
    finally:
        facedef_addon.register()


def test_keys_land_at_the_frames_times_and_head_motion_can_be_off(short_clip, scene):
    scene.render.fps = 24
    scene.render.fps_base = 1.001
    scene.frame_start = 101
    scene.frame_end = 102
    item = track(short_clip, head_motion=False)
    last = 101 + 17 / 30 * 24 / 1.001
    assert_allclose(item.data.shape_keys.animation_data.action.frame_range, [101, last], atol=1e-3)
    assert scene.frame_end == 115
    assert_winks_left_with_open_mouth(item, last)
    assert yaw(item, last) == pytest.approx(0, abs=1)


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY", "AXIS_ANGLE"])
def test_all_meshes_of_a_rig_perform_and_its_head_bone_turns(short_clip, mode):
    rig = stage.spine()
    meshes = [add_head(bpy.context), add_head(bpy.context)]
    for key in meshes[1].data.shape_keys.key_blocks[1:]:
        key.name = "BS_node." + key.name.replace("Left", "_L").replace("Right", "_R")
    for item in meshes:
        stage.skin(item, rig, "mixamorig:Head")
    rig.pose.bones["mixamorig:Head"].rotation_mode = mode
    select(meshes[0])
    track(short_clip)
    for item in meshes:
        assert_winks_left_with_open_mouth(item)
        assert yaw(item, END) == pytest.approx(15, abs=4)
    assert_allclose(rig.matrix_world, np.eye(4))
    assert 3 < np.degrees(rig.pose.bones["mixamorig:Neck"].rotation_quaternion.angle) < 8


@pytest.mark.versions
def test_the_users_animation_and_drivers_stay_and_still_play(short_clip):
    rig = stage.spine()
    item = add_head(bpy.context)
    stage.skin(item, rig, "mixamorig:Head")
    for frame, x in ((1, 0), (END, 2)):
        rig.location.x = x
        rig.keyframe_insert("location", frame=frame)
    keys = item.data.shape_keys.key_blocks
    keys["cheekPuff"].value = 0.4
    keys["cheekPuff"].keyframe_insert("value", frame=1)
    keys["tongueOut"].driver_add("value").driver.expression = "0.25"
    own = rig.animation_data.action, item.data.shape_keys.animation_data.action
    select(rig)
    track(short_clip)
    assert (rig.animation_data.action, item.data.shape_keys.animation_data.action) == own
    assert [len(list(fcurves(action))) for action in own] == [3, 1]
    assert_winks_left_with_open_mouth(item)
    assert yaw(item, END) == pytest.approx(15, abs=4)
    assert_allclose([rig.location.x, keys["cheekPuff"].value, keys["tongueOut"].value], [2, 0.4, 0.25], atol=1e-6)


def test_tracking_again_replaces_the_animation_but_keeps_hand_edits(short_clip):
    item = track(short_clip)
    before = stage.vertices(item, END)
    edited = item.data.shape_keys.animation_data.action
    next(fcurves(edited)).keyframe_points[0].co.y = 0.77
    track(short_clip)
    assert_allclose(stage.vertices(item, END), before, atol=1e-5)
    assert stage.weight(item, 1, 1) == pytest.approx(0.77)
    assert len(bpy.data.actions) == (1 if LAYERED else 2)


@pytest.mark.parametrize(("name", "cause"), [("no_face.mp4", "No face was found"), (None, "not a video")])
def test_a_bad_clip_gives_one_sentence_and_changes_nothing(name, cause):
    before = stage.inventory()
    with pytest.raises(RuntimeError, match=cause) as error:
        track(clip(name) if name else __file__)
    assert str(error.value).strip().count("\n") == 0
    assert stage.inventory() == before
    assert WorkerProcess.running is None


@pytest.mark.versions
def test_enabling_imports_nothing_heavy_and_a_script_ends_cleanly():
    script = "import bpy, sys, facedef_addon; facedef_addon.register()\n"
    script += "print({'scipy', 'cv2', 'sklearn', 'ai_edge_litert', 'plyfile'} & set(sys.modules))"
    assert "set()" in subprocess.check_output([sys.executable, "-c", script], text=True, timeout=120)


def test_a_collection_instance_is_refused_and_gets_no_head_beside_it(short_clip):
    hero = stage.link("Hero", None)
    hero.instance_type = "COLLECTION"
    hero.instance_collection = bpy.data.collections.new("Hero")
    select(hero)
    with pytest.raises(RuntimeError, match="Hero is an instance"):
        track(short_clip)
    assert bpy.data.objects.keys() == ["Hero"]


def test_the_default_cube_gives_way_to_the_built_in_head_beside_it(short_clip, scene):
    bpy.ops.mesh.primitive_cube_add()
    cube = bpy.context.object
    assert selected_character(bpy.context).is_faceless
    bpy.ops.facedef.track_video("INVOKE_DEFAULT", filepath=str(short_clip), interactive=True)
    assert stage.vertices(bpy.context.object, 1)[:, 0].min() > 1
    assert not selected_character(bpy.context).is_faceless
    assert cube.data.shape_keys is None
    assert_winks_left_with_open_mouth(bpy.context.object)


def test_another_video_can_be_mixed_in_or_mute_the_first(short_clip, scene):
    track(short_clip)
    for existing, muted in (("MIX", [False, False]), ("MUTE", [True, True, False])):
        track(short_clip, existing=existing)
        assert [layer.mute for layer in scene.facedef.layers] == muted
