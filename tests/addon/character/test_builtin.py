"""The built-in head."""

import subprocess
import sys

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from facedef.common.units import MM
from facedef.model.character import builtin_character

from .. import stage
from ..delivery.test_export import load
from ..stage import vertices
from .poses import GLANCE, REST, SMILE, TURN, assert_performs, bake, keys_of, store_poses

EYE = builtin_character().part("Left Eye")


@pytest.fixture
def head(scene):
    store_poses()
    bpy.ops.facedef.add_head()
    return bpy.context.object


def gaze(item, frame):
    rest, turned = (vertices(item, each)[EYE] for each in (REST, frame))
    return np.degrees(Rotation.align_vectors(turned - turned.mean(axis=0), rest - rest.mean(axis=0))[0].magnitude())


@pytest.mark.versions
def test_it_comes_bound_and_its_eyes_turn_on_bones(head):
    assert head.facedef.fit.startswith("Good")
    bake(head)
    assert_performs(head)
    assert 12 < gaze(head, GLANCE) < 30
    assert head.modifiers[0].object.pose.bones["eye.L"].rotation_euler.y != 0
    assert len(keys_of(head)) == 64


def test_its_correctives_and_eyes_play_without_facedef_and_without_scripts(head, tmp_path):
    bake(head)
    assert stage.weight(head, "fix broad smile L", SMILE) > 0.5
    expected = [vertices(head, frame) for frame in (SMILE, GLANCE)]
    bpy.context.scene.frame_set(REST)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    script = f"""
import os, bpy, numpy
bpy.ops.wm.open_mainfile(filepath={str(tmp_path / "a.blend")!r}, use_scripts=False)
found = []
for frame in {SMILE}, {GLANCE}:
    bpy.context.scene.frame_set(frame)
    item = bpy.data.objects[{head.name!r}].evaluated_get(bpy.context.evaluated_depsgraph_get())
    found.append([item.matrix_world @ each.co for each in item.data.vertices])
numpy.save({str(tmp_path / "points")!r}, found)
os._exit(int(bpy.app.autoexec_fail))
"""
    done = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True)
    assert "cycle" not in done.stdout + done.stderr
    assert_allclose(np.load(tmp_path / "points.npy"), expected, atol=1e-6)


@pytest.mark.parametrize("suffix", ["glb", "fbx"])
def test_its_correctives_and_eyes_are_exported(head, tmp_path, suffix):
    bake(head)
    expected = {frame: vertices(head, frame) for frame in (SMILE, GLANCE, TURN)}
    bpy.ops.facedef.export_character(filepath=str(tmp_path / f"a.{suffix}"), start=REST, end=TURN)
    (copy,) = load(tmp_path / f"a.{suffix}")
    for frame, points in expected.items():
        assert stage.furthest(vertices(copy, frame - REST), points) < 0.2 * MM


def test_blenders_own_exporter_keeps_its_turn(head, tmp_path):
    bake(head)
    turned = vertices(head, TURN)
    bpy.context.scene.frame_end = TURN
    options = {"export_animation_mode": "SCENE", "export_anim_scene_split_object": False}
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "a.glb"), **options)
    assert stage.furthest(vertices(load(tmp_path / "a.glb")[0], TURN), turned) < 0.2 * MM


def test_a_copy_without_its_bones_gets_eyes_of_its_own(head):
    copy = head.copy()
    copy.data = head.data.copy()
    bpy.context.collection.objects.link(copy)
    copy.location.x = 0.5
    bake(copy)
    assert gaze(head, GLANCE) < 0.01 < 12 < gaze(copy, GLANCE)
    assert np.abs(vertices(copy, GLANCE) - vertices(copy, REST)).max() < 0.01
