from dataclasses import replace

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector
from numpy.testing import assert_allclose

from facedef.footage.sound import SAMPLE_RATE, sound_of
from facedef.footage.video import Video
from facedef.takes.fixes import landmarks_at
from facedef.vision.topology import CONTOUR_EDGES
from facedef_addon.animation import takes
from facedef_addon.shot import sound
from tests.addon.plain_head import add_head

from ... import acting, footage
from .. import stage

pytestmark = pytest.mark.versions
audible = pytest.mark.skipif(not bpy.app.build_options.audaspace, reason="this Blender has no sound")
OPEN = acting.middle("open")


@pytest.fixture
def head(scene, acted_take, acted_clip, tmp_path):
    confidence = np.ones(len(acted_take.times))
    confidence[30:36] = 0.1
    clip = footage.with_beep(acted_clip, tmp_path / "a.mp4", 0, at=1.3)
    takes.store(scene, replace(acted_take, confidence=confidence), str(clip))
    item = add_head(bpy.context)
    stage.select(item)
    stage.match_by_names(item)
    bpy.ops.facedef.bake()
    return item


def seen(scene, camera, points):
    """From 0 to 1 across the frame, from its bottom left corner."""
    return np.array([world_to_camera_view(scene, camera, Vector(point))[:2] for point in points])


@pytest.mark.parametrize("frame_size", [(1920, 1080), (500, 1000)])
def test_the_contours_lie_on_the_footage_and_the_scene_keeps_its_camera(scene, head, acted_take, frame_size):
    scene.camera = stage.link("Mine", bpy.data.cameras.new("Mine"))
    shot = scene.facedef.shot
    before = stage.inventory()
    sync = scene.sync_mode
    bpy.ops.facedef.compare()
    assert (scene.camera.name, scene.render.resolution_x, scene.sync_mode) == ("Mine", 1920, "AUDIO_SYNC")
    scene.render.resolution_x, scene.render.resolution_y = frame_size
    bpy.context.view_layer.update()
    size = np.array([acting.STAGE.width, acting.STAGE.height])
    pixels = (seen(scene, shot.camera, stage.vertices(shot.face, 1 + OPEN)) - 0.5) * frame_size * [1, -1]
    expected = acted_take.filming.camera.project(landmarks_at(acted_take, OPEN))[np.unique(CONTOUR_EDGES), :2]
    assert_allclose(pixels / (frame_size / size).min() + size / 2, expected, atol=0.05)
    assert (len(shot.face.data.polygons), shot.face.color[0] < shot.face.color[1]) == (0, True)
    scene.frame_set(33)
    assert shot.face.color[0] > 3 * shot.face.color[1]
    bpy.ops.facedef.close_shot()
    assert (stage.inventory(), scene.sync_mode, scene.render.resolution_x) == (before, sync, frame_size[0])


def test_the_portrait_frames_a_tiny_rig_that_walks_and_turns(scene, acted_take, acted_clip):
    rig = stage.spine()
    item = add_head(bpy.context)
    stage.skin(item, rig, "mixamorig:Head")
    item.parent = rig
    rig.scale = (0.01,) * 3
    rig.rotation_euler = (0, 0, 2)
    hips = rig.pose.bones["Hips"]
    for frame, place in ((1, 0), (10, 3)):
        hips.location.x = place
        hips.rotation_quaternion = (1, 0, place / 4, 0)
        hips.keyframe_insert("location", frame=frame)
        hips.keyframe_insert("rotation_quaternion", frame=frame)
    stage.select(rig)
    takes.store(scene, acted_take, str(acted_clip))
    bpy.ops.facedef.bake()
    scene.frame_set(5)
    bpy.ops.facedef.compare()
    first, walked, turned = (
        seen(scene, scene.facedef.shot.portrait, stage.vertices(item, frame)[::20])
        for frame in (1, 12, acting.middle("turn"))
    )
    assert 0 < first[:, 1].min() < 0.2 < 0.8 < first[:, 1].max() < 1
    assert_allclose(walked, first, atol=0.01)
    assert turned[:, 0].mean() > first[:, 0].mean() + 0.03


def test_the_footage_follows_its_layers_speed_and_the_sound_is_silent_meanwhile(scene, head):
    bpy.ops.facedef.compare()
    layer = scene.facedef.layers[0]
    shot = scene.facedef.shot
    face = stage.vertices(shot.face, 1 + OPEN)
    opening = stage.openings(head)
    layer.start = 21
    layer.trim_start = 10
    layer.speed = 2
    frame = 21 + (OPEN - 10) // 2
    assert_allclose(stage.vertices(shot.face, frame), face, atol=1e-5)
    assert_allclose(stage.openings(head), opening, atol=0.01)
    user = shot.camera.data.background_images[0].image_user
    assert frame - user.frame_start + user.frame_offset == OPEN
    assert all(strip.mute for strip in sound.strips(scene))
    layer.speed = 1
    assert not any(strip.mute for strip in sound.strips(scene))


@audible
def test_footage_and_sound_stay_in_step_under_another_rate_and_a_moved_strip(scene, head):
    bpy.ops.facedef.compare()
    layer = scene.facedef.layers[0]
    shot = scene.facedef.shot
    (strip,) = sound.strips(scene)
    face = stage.vertices(shot.face, 1 + OPEN)
    opening = stage.openings(head)
    start = strip.frame_start
    layer.trim_start = 10
    scene.render.fps = 60
    bpy.context.view_layer.update()
    assert (strip.frame_start, strip.mute) == (pytest.approx(start - 20, abs=1), False)
    stage.push_down(head.data.shape_keys).frame_start_ui += 100
    bpy.context.view_layer.update()
    assert strip.frame_start == pytest.approx(start + 80, abs=1)
    assert_allclose(stage.vertices(shot.face, 101 + 2 * (OPEN - 10)), face, atol=1e-5)
    assert stage.openings(head)[2] == pytest.approx(opening[2], abs=1)


@audible
def test_the_sound_plays_without_a_shot_once_and_with_its_layer(scene, head):
    def playing():
        return [strip.frame_start for strip in sound.strips(scene) if not strip.mute]

    bpy.ops.facedef.add_sound()
    assert (playing(), len(bpy.data.cameras)) == ([1], 0)
    scene.facedef.layers[0].start = 30
    for button in (bpy.ops.facedef.add_sound, bpy.ops.facedef.compare, bpy.ops.facedef.close_shot):
        button()
        assert playing() == [30]
    scene.facedef.layers[0].mute = True
    assert playing() == []
    bpy.ops.facedef.remove_sound()
    assert [*sound.strips(scene), *bpy.data.sounds] == []


def test_a_silent_clip_is_named(scene, head, acted_clip):
    scene.facedef.takes[0].video = str(acted_clip)
    with pytest.raises(RuntimeError, match=r"acted\.mp4 has no sound"):
        bpy.ops.facedef.add_sound()


def test_the_film_has_both_faces_in_step_with_the_sound(scene, head, tmp_path):
    layer = scene.facedef.layers[0]
    path = tmp_path / "for the director.mp4"
    first = list(acting.BEATS).index("open") * acting.HOLD - 12  # in the wink; the beep is in frame 39
    layer.start = 50
    layer.trim_start = first
    layer.trim_end = len(acting.BEATS) * acting.HOLD - first - 20
    scene.frame_set(7)
    before = stage.inventory()
    bpy.ops.facedef.render_comparison(filepath=str(path), height=80)
    assert (stage.inventory(), len(bpy.data.scenes), scene.frame_current) == (before, 1, 7)
    film = np.array([picture for _, picture in Video(path)], float)
    assert film.shape == (20, 80, 128, 3)
    for mouth in np.split(film[:, 48:], 2, axis=2):
        opening = np.abs(mouth - mouth[8]).mean(axis=(1, 2, 3))
        assert np.argmax(opening[8:] > opening[-1] / 2) + 8 in (12, 13)
    level = np.concatenate(list(sound_of(path)), axis=1)[0]
    assert np.argmax(level > 0.1) / SAMPLE_RATE == pytest.approx(1.3 - first / 30, abs=0.01)


def test_the_film_never_replaces_the_footage(scene, head):
    with pytest.raises(RuntimeError, match="is the footage of a take"):
        bpy.ops.facedef.render_comparison(filepath=scene.facedef.takes[0].video)


@pytest.mark.parametrize("name", ["a.glb", "a.fbx"])
def test_the_exported_character_is_alone_and_plays_face_and_head_together(scene, head, name, tmp_path):
    frames = (1, OPEN, acting.middle("turn"))
    scene.frame_end = 250
    bpy.ops.facedef.compare()
    stage.link("Prop", head.data.copy())
    expected = [stage.vertices(head, frame) for frame in frames]
    bpy.ops.facedef.export_character(filepath=str(tmp_path / name), end=100)
    assert (bpy.context.selected_objects, scene.frame_end) == ([head], 250)
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.context.scene.render.fps = 30
    if name == "a.glb":
        bpy.ops.import_scene.gltf(filepath=str(tmp_path / name))
    else:
        bpy.ops.import_scene.fbx(filepath=str(tmp_path / name), anim_offset=0)
    (item,) = bpy.data.objects
    assert max(action.frame_range[1] for action in bpy.data.actions) == pytest.approx(99)
    for frame, own in zip(frames, expected, strict=True):
        assert stage.furthest(stage.vertices(item, frame - 1), own) < 5e-4
