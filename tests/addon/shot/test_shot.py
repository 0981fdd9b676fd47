from dataclasses import replace

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector
from numpy.testing import assert_allclose

from facedef.takes.fixes import landmarks_at
from facedef_addon.animation import takes
from facedef_addon.shot import sound
from facedef_addon.shot.pins import PinEditor
from tests.addon.plain_head import add_head

from ... import acting
from .. import stage

OPEN = acting.middle("open")


@pytest.fixture
def take(scene, acted_take, acted_clip, tmp_path):
    acting.ffmpeg("-i", acted_clip, "-f", "lavfi", "-i", "sine=d=3", "-c:v", "copy", tmp_path / "sound.mp4")
    confidence = np.ones(len(acted_take.times))
    confidence[np.r_[30:36, 90:95]] = 0.1
    takes.store(scene, replace(acted_take, confidence=confidence), str(tmp_path / "sound.mp4"))
    return acted_take


def in_picture(scene, frame):
    """The fitted face's vertices, in pixels of the scene's camera."""
    points = stage.vertices(scene.facedef.shot.face, frame)[::9]
    shares = np.array([world_to_camera_view(scene, scene.camera, Vector(point))[:2] for point in points])
    return (shares * [1, -1] + [0, 1]) * [scene.render.resolution_x, scene.render.resolution_y]


@pytest.mark.versions
def test_the_face_lies_on_the_picture_that_each_frame_shows_and_closing_leaves_nothing(scene, take):
    scene.render.fps = 24
    scene.camera = stage.link("Mine", bpy.data.cameras.new("Mine"))
    before = stage.inventory()
    bpy.ops.facedef.setup_shot()
    for frame in (1, 33, 74, 90):
        found = in_picture(scene, frame)
        shown = frame - 1 + scene.camera.data.background_images[0].image_user.frame_offset
        assert shown == round((frame - 1) * 30 / 24)
        assert stage.furthest(found, take.filming.camera.project(landmarks_at(take, shown))[:, :2]) < 0.05
    assert len(bpy.data.sounds) == bpy.app.build_options.audaspace
    assert [marker.name for marker in scene.timeline_markers] == ["Doubtful: 25-29", "Doubtful: 73-76"]
    for expected in (25, 73, 25):
        bpy.ops.facedef.next_doubt()
        assert scene.frame_current == expected
    bpy.ops.facedef.close_shot()
    assert stage.inventory() == before
    assert (scene.camera.name, scene.render.resolution_x) == ("Mine", 1920)
    assert [*scene.timeline_markers, *bpy.data.images, *bpy.data.sounds] == []


def test_fixes_reach_the_character_are_saved_and_can_be_removed(scene, take, head, tmp_path):
    before = stage.vertices(head, 14)
    x, y, _ = take.filming.camera.project(landmarks_at(take, 13))[14]
    bpy.ops.facedef.add_pin(landmark=14, x=x, y=y + 14)
    bpy.ops.facedef.refine()
    assert stage.openings(head, 14)[2] == pytest.approx(stage.openings(head, 1)[2] + 9, abs=2.5)
    bpy.ops.facedef.ignore_range(start=OPEN - 8, end=OPEN + 9)
    assert stage.openings(head, OPEN)[2] < 5
    bpy.ops.facedef.export_take(filepath=str(tmp_path / "a.facetake"))
    bpy.ops.facedef.remove_fix(pin=0)
    assert_allclose(stage.vertices(head, 14), before, atol=1e-4)  # keys are thinned
    bpy.ops.facedef.import_take(filepath=str(tmp_path / "a.facetake"))
    assert_allclose(scene.facedef.takes[1].pins[0].pixel, (x, y + 14), atol=1e-3)


def test_a_missing_video_is_named_and_changes_nothing(scene, acted_take):
    takes.store(scene, acted_take, "//gone.mp4")
    before = stage.inventory()
    with pytest.raises(RuntimeError, match="video of acted is not there"):
        bpy.ops.facedef.setup_shot()
    assert stage.inventory() == before


@pytest.fixture
def head(take):
    """It plays the take, whose shot is set up."""
    item = add_head(bpy.context)
    stage.select(item)
    stage.match_by_names(item)
    bpy.ops.facedef.bake()
    bpy.ops.facedef.setup_shot()
    return item


def test_the_face_follows_a_dragged_pin_and_undo_takes_back_only_the_last_drag(scene, take, head):
    editor = PinEditor()
    rest = stage.openings(head, 14)[2]
    lip, brow = take.filming.camera.project(landmarks_at(take, 13))[[14, 334], :2]
    for down in (5, 14):
        editor.drag(scene, 14, lip + np.array([0, down]))
    assert stage.openings(head)[2] == pytest.approx(rest + 9, abs=2.5)
    editor.let_go(scene)
    first = stage.vertices(head, 14)
    editor.drag(scene, 334, brow - np.array([0, 4]))
    editor.let_go(scene)
    assert [pin.part for pin in scene.facedef.takes[0].pins] == ["Lower Lip", "Left Brow"]
    assert np.abs(stage.vertices(head, 14) - first).max() > 0.001
    editor.undo(scene)
    assert_allclose(stage.vertices(head, 14), first, atol=1e-5)
    assert len(scene.facedef.takes[0].pins) == 1


@pytest.mark.versions
def test_the_footage_and_its_sound_move_with_their_layer(scene, take, head):
    def shown(frame):
        face = in_picture(scene, frame)
        user = scene.camera.data.background_images[0].image_user
        starts = [frame - each.frame_start for each in sound.strips(scene)]
        return [frame - user.frame_start + user.frame_offset, *starts, *face.ravel()]

    before = shown(OPEN)
    scene.facedef.layers[0].start += 40
    assert_allclose(shown(OPEN + 40), before, atol=1e-2)


def test_the_take_to_check_is_that_of_the_highlighted_layer(scene, take, head):
    takes.store(scene, take).name = "other"
    assert scene.facedef.checked_take(scene.facedef.layers[0]).name == "acted"
    assert scene.facedef.checked_take(None).name == "other"
