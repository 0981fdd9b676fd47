import bpy
import cv2
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector
from numpy.testing import assert_allclose

from facedef.formats.anipose import read_rig
from facedef.workflows.own_mesh import own_frames
from facedef_addon.animation import performers, takes
from tests.addon.plain_head import add_head

from ... import studio
from ...core.reconstruction.test_calibration import assert_true, photos
from .. import stage


@pytest.mark.xdist_group("studio")
def test_the_own_head_lies_on_each_cameras_footage_and_is_saved(scene, studio_take, tmp_path):
    bpy.ops.mesh.primitive_cube_add()
    takes.store(scene, studio_take)
    bpy.ops.facedef.add_own_head()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    scene = bpy.context.scene
    head = bpy.context.object
    vertices = stage.vertices(head, 1 + studio.OPEN)
    true = list(own_frames(studio_take, True))[studio.OPEN]
    assert vertices[:, 0].min() > 1
    for number, own in enumerate(studio.RIG):
        camera = scene.objects[f"{head.name} Camera {number + 1}"]
        seen = np.array([world_to_camera_view(scene, camera, Vector(each))[:2] for each in vertices[studio.front()]])
        pixels = (seen - 0.5) * [16 / 9, -1] * own.size[1] + (np.array(own.size) - 1) / 2
        assert_allclose(pixels, own.project(true[studio.front()])[:, :2], atol=2)
        footage = camera.data.background_images[0]
        assert footage.image.name == f"{own.name}.mp4"
        assert footage.image_user.frame_offset in ((-1, -2) if number == 1 else (0,))
    (picture,) = (node.image for node in head.active_material.node_tree.nodes if node.type == "TEX_IMAGE")
    assert tuple(picture.size) == (2560, 1536)
    user = scene.objects[f"{head.name} Camera 1"].data.background_images[0].image_user
    scene.render.fps = 60
    scene.frame_set(1 + 2 * studio.OPEN)
    assert scene.frame_current - user.frame_start + user.frame_offset == studio.OPEN


@pytest.mark.xdist_group("studio")
def test_a_reconstruction_plays_on_another_character_and_becomes_a_performer(scene, studio_take):
    name = takes.store(scene, studio_take).name
    head = add_head(bpy.context)
    stage.select(head)
    bpy.ops.facedef.bake(take=name)
    rest, opened, shut = (stage.openings(head, 1 + each) for each in (0, studio.OPEN, studio.SHUT))
    assert opened[2] > rest[2] + 5
    assert shut[:2].max() < 1.5
    bpy.ops.facedef.performer_from_take()
    assert performers.load(scene, scene.facedef.performer).shape is not None


def test_the_panel_calibrates_and_reconstructs_and_a_failure_changes_nothing(scene, tmp_path):
    settings = scene.facedef.studio
    for number, (camera, folder) in enumerate(zip(studio.RIG, photos(tmp_path, True), strict=True)):
        cv2.imwrite(str(tmp_path / f"{number}.png"), studio.picture(camera, 0))
        bpy.ops.facedef.add_clips(filepath=str(tmp_path / f"{number}.png"))
        settings.cameras[-1].board_clip = str(folder / "3.png")
    settings.board = "7x5"
    settings.square = 22
    bpy.ops.facedef.calibrate()
    bpy.ops.facedef.save_rig(filepath=str(tmp_path / "r.toml"))
    assert_true(read_rig(tmp_path / "r.toml"))
    bpy.ops.facedef.clear_rig()
    bpy.ops.facedef.load_rig(filepath=str(tmp_path / "r.toml"))
    bpy.ops.facedef.reconstruct()
    assert bpy.context.object.dimensions.y == pytest.approx(np.ptp(studio.rest()[:, 1]), rel=0.08)
    before = set(scene.objects)
    assert len(before) == 4
    bpy.ops.facedef.raise_clip()
    assert [each.clip[-5] for each in settings.cameras] == ["0", "2", "1"]
    bpy.ops.facedef.remove_clip()
    with pytest.raises(RuntimeError, match="rig has 3 cameras"):
        bpy.ops.facedef.reconstruct()
    assert (set(scene.objects), len(scene.facedef.takes)) == (before, 1)
