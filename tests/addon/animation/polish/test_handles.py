import subprocess
import sys

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from facedef.common.arkit import INDEX
from facedef.common.units import MM
from facedef.controls.handles import AXES, HANDLES
from facedef_addon.animation import takes
from facedef_addon.character.handles import drivers
from facedef_addon.common.arrays import read
from facedef_addon.common.curves import fcurves
from facedef_addon.common.ownership import our_paths

from ... import stage
from ...character.poses import keys_of
from .conftest import layer, line, on_keys
from .test_offsets import exported_jaw, imported, near


def handles_of(actor):
    bpy.ops.facedef.add_face_controls()
    return actor.owner.facedef.handles


def jaw_handle(rig):
    return rig, 'pose.bones["jaw"].location', 1


@pytest.mark.versions
def test_it_plays_the_same_on_the_handles_alone_and_back_on_its_keys(actor):
    if actor.kind != "bones":
        actor.open_wider()
    before = actor.surface()
    objects = set(bpy.data.objects.keys())
    rig = handles_of(actor)
    assert_allclose(actor.surface(), before, atol=0.3 * MM)
    assert our_paths(rig)
    assert not our_paths(actor.place[0])
    assert not stage.told(actor.owner)
    whole = actor.gap(100)
    actor.open_wider(98, 102, jaw_handle(rig))
    layer().jaw = 0.5
    assert [actor.gap(90), actor.gap(100)] == near([whole / 2, whole])
    before = actor.surface((25, 90, 100))
    bpy.ops.facedef.remove_face_controls()
    assert_allclose(actor.surface((25, 90, 100)), before, atol=0.3 * MM)
    assert set(bpy.data.objects.keys()) == objects
    layer().jaw = 1
    assert actor.gap(100) == near(1.5 * whole)


@on_keys
def test_each_handle_moves_the_face_beside_it_the_way_it_is_pulled(actor):
    layer().mute = True
    rig = handles_of(actor)
    rest = stage.vertices(actor.item, 1) @ stage.HEAD_TO_BLENDER
    wrong = []
    for axis in AXES:
        bone = rig.pose.bones[axis.handle]
        place = np.array(bone.bone.head_local) - [0, 0, max(HANDLES[axis.handle].shift[2] * MM, 0)]
        nearness = np.exp(-((np.linalg.norm(rest - place, axis=1) / (20 * MM)) ** 2))
        for sign in [1] * bool(axis.forth) + [-1] * bool(axis.back):
            bone.location[axis.index] = sign * axis.travel * MM * 0.7
            moves = stage.vertices(actor.item) @ stage.HEAD_TO_BLENDER - rest
            bone.location[axis.index] = 0
            weights = nearness * np.linalg.norm(moves, axis=1)
            if not weights @ moves[:, axis.index] * sign > 0.2 * MM * weights.sum():
                wrong.append((axis.handle, axis.index, sign))
    assert not wrong, str(wrong)


def test_the_handles_are_shaped_coloured_by_side_and_follow_the_head(actor):
    bpy.ops.facedef.bake(take=takes.store(bpy.context.scene, line(yaw=0.4)).name)
    rig = handles_of(actor)
    assert all(bone.custom_shape for bone in rig.pose.bones)
    assert len({rig.data.bones[name].color.custom.normal[:] for name in ("brow.L", "brow.R", "jaw")}) == 3
    distances = []
    for frame in (1, 25):
        nose = stage.marks(actor.item, frame)[168] @ stage.HEAD_TO_BLENDER.T
        distances.append(np.linalg.norm(np.array(rig.matrix_world @ rig.pose.bones["brow_inner"].head) - nose))
    assert stage.yaw(actor.item, 25) > 20
    assert distances[0] == pytest.approx(distances[1], abs=1 * MM)
    assert distances[0] < 30 * MM


@pytest.mark.versions
@on_keys
def test_a_pose_is_mirrored_by_blender(actor):
    layer().mute = True
    rig = handles_of(actor)
    bpy.ops.facedef.pose_face_controls()
    rig.pose.bones["mouth_corner.L"].location = 0.005, 0.006, 0
    bpy.ops.pose.select_all(action="SELECT")
    bpy.ops.pose.copy()
    bpy.ops.pose.paste(flipped=True)
    names = "mouthSmileRight", "mouthStretchRight", "mouthSmileLeft"
    assert [stage.weight(actor.item, name) for name in names] == pytest.approx([0.5, 0.5, 0], abs=1e-4)


@on_keys
def test_a_pose_from_an_action_is_applied_as_the_pose_library_does(actor):
    rig = handles_of(actor)
    pose = rig.animation_data.action.copy()
    layer().mute = True
    rig.pose.apply_pose_from_action(pose, evaluation_time=10)
    rig.update_tag()
    assert stage.weight(actor.item, "jawOpen") == pytest.approx(0.3, abs=1e-3)


@on_keys
def test_keying_a_whole_handle_makes_an_offset_and_leaves_one_action(actor):
    rig = handles_of(actor)
    actor.owner.facedef.reduce_keys = True
    bone = rig.pose.bones["nose.L"]
    for frame, height in ((20, 0), (25, 0.004), (30, 0)):
        bone.location.y = height
        for name in ("location", "rotation_euler", "scale"):
            bone.keyframe_insert(name, frame=frame)
    layer().jaw = 0.5
    assert stage.listed_offsets(actor.owner) == [["nose.L", 20, 30]]
    assert stage.weight(actor.item, "noseSneerLeft", 25) == pytest.approx(0.5, abs=0.01)
    assert not rig.animation_data.nla_tracks


def test_an_offset_on_a_handle_reaches_the_exports(actor, tmp_path):
    actor.open_wider(place=jaw_handle(handles_of(actor)))
    assert exported_jaw(tmp_path)[[9, 24]] == pytest.approx([0.3, 0.45], abs=0.002)
    played = stage.vertices(actor.item, 25)
    bpy.ops.facedef.export_character(filepath=str(tmp_path / "a.glb"), start=1, end=40)
    assert stage.furthest(played, imported(tmp_path / "a.glb", 24)) < 3e-4


@pytest.mark.versions
def test_it_plays_without_facedef_and_without_scripts(actor, tmp_path, monkeypatch):
    monkeypatch.setattr(drivers, "MOST_TERMS", 2)  # so that some are split
    actor.owner.facedef.expressions["mouthSmileLeft"].key = "jawOpen" if actor.kind != "bones" else ""
    before = actor.surface([25])[0]
    handles_of(actor)
    bpy.context.scene.frame_set(76)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    script = f"""
import os, bpy, numpy
bpy.ops.wm.open_mainfile(filepath={str(tmp_path / "a.blend")!r}, use_scripts=False)
bpy.context.scene.frame_set(25)
item = bpy.data.objects[{actor.name!r}].evaluated_get(bpy.context.evaluated_depsgraph_get())
numpy.save({str(tmp_path / "points")!r}, [item.matrix_world @ each.co for each in item.data.vertices])
os._exit(int(bpy.app.autoexec_fail or hasattr(bpy.types.Scene, "facedef")))
"""
    done = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True)
    assert "cycle" not in done.stdout + done.stderr
    assert_allclose(np.load(tmp_path / "points.npy"), before, atol=0.3 * MM)  # drivers turn a quaternion linearly


def test_the_table_a_lesson_and_binding_again_work_through_the_handles(actor):
    whole = actor.gap(10)
    rig = handles_of(actor)
    actor.owner.facedef.expressions["jawOpen"].scale = 0.5
    assert actor.gap(10) == near(whole / 2)
    actor.owner.facedef.plan = actor.owner.facedef.plan.replace('"question": "', '"question": "other')
    bpy.ops.facedef.update_mix()
    assert actor.gap(10) == near(whole / 2)
    rig.pose.bones["jaw"].location.y = -0.6 * 0.035
    bpy.ops.facedef.teach()
    assert takes.load(bpy.context.scene.facedef.takes[0]).lessons[9][INDEX["jawOpen"]] == pytest.approx(0.6, abs=0.01)


@on_keys
def test_a_key_with_the_animators_own_curve_stays_on_it(actor):
    keys = actor.item.data.shape_keys
    stage.push_down(keys)
    keys.animation_data.action_blend_type = "ADD"
    actor.open_wider()
    before = actor.surface()
    handles_of(actor)
    assert_allclose(actor.surface(), before, atol=0.01 * MM)
    assert our_paths(keys) == {'key_blocks["jawOpen"].value'}


@on_keys
def test_a_layer_of_the_animators_on_the_handles_becomes_an_offset_when_they_go(actor):
    rig = handles_of(actor)
    stage.push_down(rig)
    rig.animation_data.action_blend_type = "ADD"
    actor.open_wider(place=jaw_handle(rig))
    own = rig.animation_data.action
    bpy.ops.facedef.remove_face_controls()
    assert stage.weight(actor.item, "jawOpen", 25) == pytest.approx(0.45, abs=1e-3)
    assert own.use_fake_user
    assert list(fcurves(own))


@on_keys
def test_deleted_handles_give_the_keys_back(actor):
    bpy.data.objects.remove(handles_of(actor))
    bpy.ops.facedef.update_mix()
    assert stage.weight(actor.item, "jawOpen", 10) == pytest.approx(0.3)
    assert not keys_of(actor.item).id_data.animation_data.drivers


@pytest.mark.parametrize("actor", ["bones"], indirect=True)
def test_a_rig_with_controls_of_its_own_keeps_them(actor):
    for bone in actor.owner.pose.bones:
        bone.custom_shape = bpy.data.objects.new("Widget", None)
    before = stage.inventory()
    with pytest.raises(RuntimeError, match="has controls of its own"):
        bpy.ops.facedef.add_face_controls()
    assert stage.inventory() == before


@on_keys
def test_a_key_that_moves_nothing_on_its_mesh_gets_no_driver(actor):
    beard = actor.item.copy()
    beard.data = beard.data.copy()
    beard.data.shape_keys.animation_data_clear()
    beard.animation_data_clear()
    beard.parent = actor.item
    bpy.context.scene.collection.objects.link(beard)
    keys = beard.data.shape_keys
    keys.key_blocks["eyeBlinkLeft"].points.foreach_set("co", read(keys.reference_key.points, "co").ravel())
    bpy.ops.facedef.bind()
    handles_of(actor)
    assert keys.animation_data.drivers.find('key_blocks["jawOpen"].value')
    assert not keys.animation_data.drivers.find('key_blocks["eyeBlinkLeft"].value')
