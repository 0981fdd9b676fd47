import bpy
import numpy as np
import pytest

from facedef_addon.animation import takes

from ... import stage
from ...panels.test_sidebar import drawn
from .conftest import BLINK, layer, line, on_keys


def eye(actor, frame):
    """A rig of jaw and eyes has no lids, so there the weight is read from the mix."""
    if actor.kind != "bones":
        return stage.weight(actor.item, "eyeBlinkLeft", frame)
    from facedef.common.arkit import INDEX
    from facedef_addon.animation import layers

    return layers.mixed_take(bpy.context.scene, actor.owner).expressions[frame - 1, INDEX["eyeBlinkLeft"]]


def marked():
    bpy.context.view_layer.update()
    return sorted(marker.frame for marker in bpy.context.scene.timeline_markers)


def test_a_blink_is_moved_added_and_removed_and_the_lids_level_stays(actor, tmp_path):
    bpy.ops.facedef.show_blinks()
    assert marked() == [BLINK]
    assert f"Blink at {BLINK}" in drawn().lines
    bpy.ops.facedef.move_blink(frame=BLINK + 1, to=BLINK + 21)
    bpy.ops.facedef.add_blink(frame=100)
    layer().jaw = 0.5
    stage.reopen(tmp_path / "a.blend")
    assert [eye(actor, frame) for frame in (BLINK, BLINK + 20, 100, 115)] == pytest.approx([0.2, 1, 1, 0.2], abs=0.03)
    assert marked() == [BLINK + 20, 100]
    bpy.ops.facedef.move_blink(frame=100, to=10)
    bpy.ops.facedef.remove_blink(frame=BLINK + 20)
    assert [eye(actor, frame) for frame in (10, BLINK, BLINK + 20, 100)] == pytest.approx([1, 0.2, 0.2, 0.2], abs=0.03)
    layer().start = 11
    assert marked() == [20]


@on_keys
def test_a_blink_that_is_not_there_or_would_not_play_is_refused(actor):
    with pytest.raises(RuntimeError, match=f"no blink at frame 90; the nearest is in frame {BLINK}"):
        bpy.ops.facedef.remove_blink(frame=90)
    with pytest.raises(RuntimeError, match="plays from frame 1 to 121"):
        bpy.ops.facedef.move_blink(frame=BLINK, to=300)
    assert not layer().blinks


def prop(degrees):
    item = stage.link("Prop", None)
    item.location = 0.03 + 2 * np.sin(np.radians(degrees)), -0.1 - 2 * np.cos(np.radians(degrees)), 0.03
    return item


@pytest.mark.versions
def test_the_eyes_stay_on_an_object_while_the_head_turns_and_keep_their_dart(actor):
    assert actor.gaze(10)[1] > 7  # at the screen
    bpy.ops.facedef.bake(take=takes.store(bpy.context.scene, line(yaw=0.15)).name)
    layer().look_at = target = prop(15)
    assert np.array([actor.gaze(frame) for frame in (10, 25, 70)]) == pytest.approx(np.array([[15, 0]] * 3), abs=3)
    assert actor.gaze(98)[0] - actor.gaze(88)[0] > 4
    target.location.x = 0.03
    bpy.context.view_layer.update()
    assert actor.gaze(25)[0] == pytest.approx(0, abs=3)
    layer().look_at = None
    assert actor.gaze(10)[1] > 7


def test_the_eyes_follow_an_animated_object_from_an_animated_body(actor):
    layer().look_at = target = prop(0)
    for frame, x, turn in ((1, 0.03, 0), (61, -0.4, 0.2)):
        target.location.x = x
        target.keyframe_insert("location", frame=frame)
        actor.owner.rotation_euler.z = turn
        actor.owner.keyframe_insert("rotation_euler", frame=frame)
    bpy.context.view_layer.update()
    assert [actor.gaze(frame)[0] for frame in (1, 61)] == pytest.approx([0, -13], abs=3)


@pytest.mark.parametrize("actor", ["bones"], indirect=True)
@pytest.mark.parametrize("handles", [False, True])
def test_eyes_that_turn_less_than_their_weights_say_still_reach_the_object(actor, handles):
    if handles:
        bpy.ops.facedef.add_face_controls()
    actor.owner.facedef.expressions["eyeLookOutLeft"].scale = 0.6
    layer().look_at = prop(15)
    assert actor.gaze(10)[0] == pytest.approx(15, abs=1.5)


@pytest.mark.parametrize("actor", ["bones"], indirect=True)
def test_adding_face_controls_keeps_the_eye_line(actor):
    actor.owner.facedef.expressions["eyeLookOutLeft"].scale = 0.6
    layer().look_at = prop(15)
    bpy.ops.facedef.add_face_controls()
    assert actor.gaze(10)[0] == pytest.approx(15, abs=1.5)


@on_keys
def test_the_lids_rise_with_the_eye_line_and_a_blink_still_shuts(actor):
    layer().look_at = prop(0)
    assert 0.05 < eye(actor, 10) < 0.16
    assert eye(actor, BLINK) == pytest.approx(1, abs=1e-3)
