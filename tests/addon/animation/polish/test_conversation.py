"""Two characters who take turns."""

import bpy
import numpy as np
import pytest

from facedef_addon.animation import takes
from facedef_addon.animation.polish import blinks
from facedef_addon.character.selection import selected_character
from facedef_addon.delivery import clips
from facedef_addon.delivery.presets import PRESETS
from tests.addon.plain_head import add_head

from .... import speaker
from ... import stage
from ...panels.test_sidebar import drawn
from .conftest import layer, line, on_keys
from .test_eyes import eye, prop

pytestmark = on_keys
ANSWER = range(130, 350)  # frames, within those of the other's line


@pytest.fixture
def other(actor):
    """The actor speaks in frames 1 to 121, the other for eight seconds after that, and the actor again."""
    scene = bpy.context.scene
    item = add_head(bpy.context)
    stage.match_by_names(item)
    stage.select(item)
    bpy.ops.facedef.bake(take=takes.store(scene, line("answer", seconds=8)).name)
    drawn().buttons["Start After the Other Lines"]()
    stage.select(actor.item)
    bpy.ops.facedef.bake(take=takes.store(scene, line("goodbye", seconds=2)).name, existing="AFTER")
    drawn().buttons["Start After the Other Lines"]()
    return item


def test_lines_take_turns_and_the_list_highlights_the_selected_characters(actor, other):
    assert [layer(index).start for index in range(3)] == [1, 122, 363]
    assert "Start After the Other Lines" not in drawn().buttons
    stage.select(other)
    assert bpy.context.window_manager.facedef_layer == 1


def test_the_eyes_stay_on_their_object_between_two_lines(actor, other):
    layer(2).look_at = prop(15)
    drawn().buttons["All Layers"]()
    yaws = [actor.gaze(frame)[0] for frame in (60, 118, 121, 124, 240, 362, 365, 380)]
    assert yaws == pytest.approx([15] * 8, abs=3)
    layer(2).look_at = None
    assert [actor.gaze(frame)[0] for frame in (240, 380)] == pytest.approx([15, 0], abs=3)


def test_a_listener_blinks_and_sways_while_the_other_speaks_and_says_its_own_lines_as_before(actor, other):
    scene = bpy.context.scene
    layer(0).look_at = layer(2).look_at = prop(15)
    before = actor.surface((25, 76, 390))
    drawn().buttons["Listen Between Lines"]()
    assert np.abs(actor.surface((25, 76, 390)) - before).max() < 2e-5
    lids = np.array([eye(actor, frame) for frame in ANSWER])
    assert 1 <= (np.diff((lids > 0.8).astype(int)) > 0).sum() <= 4
    assert 0.3 < np.ptp([stage.yaw(actor.item, frame) for frame in ANSWER[::10]]) < 8
    assert np.median([actor.gaze(frame)[0] for frame in ANSWER[::10]]) == pytest.approx(15, abs=3)
    assert abs(actor.gap(240)) < 0.5
    assert "Listen Between Lines" not in drawn().buttons
    assert "overlaps" not in drawn().text
    character = selected_character(bpy.context)
    own = clips.clips_of(scene, character, PRESETS["GODOT"], None, None)
    assert [clip.name for clip in own] == ["line", "goodbye"]


def test_a_listener_covers_the_whole_conversation_eases_into_its_line_and_can_be_made_longer(actor, other):
    stage.select(other)
    bpy.ops.facedef.listen()
    jaw = np.array([stage.weight(other, "jawOpen", frame) for frame in range(115, 135)])
    assert (jaw[0], jaw[-1]) == pytest.approx((0, 0.3), abs=0.02)
    assert np.diff(jaw).max() < 0.15
    layer(2).start += 300
    drawn().buttons["Listen Between Lines"]()
    assert len(bpy.context.scene.facedef.layers) == 4
    assert max(stage.weight(other, "eyeBlinkLeft", frame) for frame in range(500, 720)) > 0.8


def test_listening_takes_no_highlight_offers_no_empty_eye_line_and_lists_only_the_blinks_that_play(actor, other):
    layer(0).look_at = layer(2).look_at = prop(15)
    bpy.ops.facedef.listen()
    stage.select(other)
    bpy.ops.facedef.listen()
    stage.select(actor.item)
    assert bpy.context.window_manager.facedef_layer == 2
    bpy.context.window_manager.facedef_layer = 3
    assert "All Layers" not in drawn().buttons
    assert "the eyes keep" in drawn().text
    frames = blinks.frames_of(layer(3))
    assert frames
    assert all(121 < frame < 363 for frame in frames)
    with pytest.raises(RuntimeError, match="does not play in frame 60"):
        bpy.ops.facedef.add_blink(frame=60)


def test_an_answer_gets_its_sound_if_the_other_characters_line_has_one(actor, spoken_clip):
    bpy.ops.facedef.track_video(filepath=str(speaker.voice()), existing="REPLACE")
    other = add_head(bpy.context)
    stage.match_by_names(other)
    stage.select(other)
    bpy.ops.facedef.track_video(filepath=str(spoken_clip), end=20, interactive=True)
    assert len(bpy.context.scene.sequence_editor.strips_all) == 2
