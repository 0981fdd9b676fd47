import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from facedef import Take
from facedef.common.arkit import INDEX
from facedef.takes.fixes import landmarks_at
from facedef_addon.animation import performers, takes
from tests.addon.plain_head import add_head
from tools.builtin.performances import weights_of

from ... import acting
from .. import stage
from ..character.poses import bake, hinged, keys_of

AJAR = 30
AGAIN = 110
REST = 70  # frames of the scene


@pytest.fixture
def head(scene):
    """It parts its lips twice, and lowers its left lid."""
    ajar = weights_of({"jawOpen": 0.2, "eyeBlinkLeft": 0.4})
    weights = np.repeat([0 * ajar, ajar, 0 * ajar, 0 * ajar, 0 * ajar, ajar], 20, axis=0)
    count = 120
    turns = np.tile(np.eye(3), (count, 1, 1))
    takes.store(scene, Take("twice", np.arange(count) / 30, weights, turns, np.zeros((count, 3)), np.ones(count), 0))
    item = add_head(bpy.context)
    stage.match_by_names(item)
    bake(item)
    return item


def gaps(head):
    return np.array([stage.openings(head, frame)[2] for frame in (AJAR, AGAIN, REST)])


@pytest.mark.versions
def test_a_pose_of_keys_changes_a_later_frame_is_saved_and_can_be_removed(scene, head, tmp_path):
    before = gaps(head)
    scene.frame_set(AJAR)
    keys_of(head)["jawOpen"].value = 0.6
    posed = stage.vertices(head)
    bpy.ops.facedef.teach()
    assert_allclose(stage.vertices(head, AJAR), posed, atol=1e-4)
    assert gaps(head)[1] > before[1] + 10
    assert gaps(head)[2] == pytest.approx(before[2], abs=0.01)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert [(each.frame, each.parts) for each in bpy.context.scene.facedef.takes[0].lessons] == [(AJAR - 1, "mouth")]
    bpy.ops.facedef.remove_lesson(frame=AJAR - 1)
    assert_allclose(gaps(bpy.context.active_object), before, atol=0.01)


@pytest.mark.versions
def test_sliders_show_the_take_pose_the_character_and_teach(scene, head):
    scene.facedef.use_sliders = True
    before = gaps(head)
    jaw = scene.facedef.sliders["jawOpen"]
    for teaching in (False, True):
        scene.frame_set(AJAR)
        assert jaw.value == pytest.approx(0.2)
        scene.facedef.sliders["mouthSmileLeft"].value = 0.3
        jaw.value = 0.6
        posed = stage.vertices(head)
        assert stage.openings(head)[2] > before[0] + 10
        if teaching:
            bpy.ops.facedef.teach()
        assert (gaps(head)[1] > before[1] + 10) == teaching
    assert_allclose(stage.vertices(head, AJAR), posed, atol=1e-4)
    assert scene.facedef.sliders["mouthSmileRight"].value == pytest.approx(0.3)


def test_a_pose_is_met_through_a_weakened_mirrored_and_late_layer(scene, head):
    layer = scene.facedef.layers[0]
    layer.strength = 0.5
    layer.mirror = True
    layer.start = 11
    scene.frame_set(AJAR + 10)
    keys_of(head)["eyeBlinkRight"].value = 0.45
    posed = stage.vertices(head)
    bpy.ops.facedef.teach()
    assert_allclose(stage.vertices(head, AJAR + 10), posed, atol=1e-4)
    assert takes.load(scene.facedef.takes[0]).lessons[AJAR - 1][INDEX["eyeBlinkLeft"]] == pytest.approx(0.9, abs=0.01)
    layer.brows = 0
    scene.frame_set(AJAR)
    keys_of(head)["browInnerUp"].value = 0.5
    with pytest.raises(RuntimeError, match="at zero for: brows"):
        bpy.ops.facedef.teach()


def test_a_pose_of_bones_is_taught(scene, head):
    item = add_head(bpy.context)
    item.shape_key_clear()
    jaw = hinged(item).pose.bones["jaw"]
    bake(item, drive="BONES")
    before = gaps(item)
    scene.frame_set(AJAR)
    jaw.matrix_basis = jaw.matrix_basis @ jaw.matrix_basis
    posed = stage.openings(item)[2]
    bpy.ops.facedef.teach()
    assert gaps(item)[0] == pytest.approx(posed, abs=1)
    assert gaps(item)[1] > 1.5 * before[1]


def test_without_a_pose_nothing_is_taught_and_a_frame_is_suggested(scene, head):
    scene.frame_set(REST)
    with pytest.raises(RuntimeError, match="pose it"):
        bpy.ops.facedef.teach()
    assert not scene.facedef.takes[0].lessons
    bpy.ops.facedef.suggest_lesson()
    assert stage.openings(head)[2] > 5


def test_pins_are_taught_and_kept_with_a_performer(scene, acted_take, acted_clip):
    entry = takes.store(scene, acted_take, str(acted_clip))
    frame = acting.middle("open")
    bpy.ops.facedef.setup_shot()
    scene.frame_set(frame + 1)
    x, y, _ = acted_take.filming.camera.project(landmarks_at(acted_take, frame))[14]
    bpy.ops.facedef.add_pin(landmark=14, x=x, y=y + 12)
    bpy.ops.facedef.teach()
    assert (len(entry.pins), len(entry.lessons)) == (0, 1)
    for _ in range(2):
        bpy.ops.facedef.keep_lessons()
    assert len(scene.facedef.performers) == len(performers.load(scene, scene.facedef.performer).lessons.features) == 1
    bpy.ops.facedef.close_shot()
    gaps = []
    for _ in range(2):
        stage.select()
        bpy.ops.facedef.track_video(filepath=str(acted_clip))
        gaps.append(stage.openings(bpy.context.active_object, frame + 1)[2])
        bpy.ops.facedef.forget_lessons()
    assert gaps[0] > gaps[1] + 4
