from types import SimpleNamespace

import bpy
import numpy as np
import pytest

from facedef_addon.animation import takes
from facedef_addon.operators import track
from facedef_addon.operators.polishing.actors import Actors

from .... import acting, speaker
from ... import stage
from ...operators.test_dialogue import has_sound
from ...panels.test_sidebar import drawn
from .conftest import layer, line, on_keys
from .test_offsets import near


def test_a_take_follows_the_last_without_a_jump_and_the_range_fits(actor, tmp_path):
    scene = bpy.context.scene
    whole = actor.gap(10)
    line("second", jaw=0.1, seconds=2, yaw=0.3).save(tmp_path / "b.facetake")
    bpy.ops.facedef.import_take(filepath=str(tmp_path / "b.facetake"), perform=True, existing="AFTER")
    gaps = np.array([actor.gap(frame) for frame in range(105, 130)])
    assert [gaps[0], gaps[-1]] == near([whole, whole / 3])
    assert np.abs(np.diff(gaps)).max() < whole / 6
    assert np.abs(np.diff([stage.yaw(actor.item, frame) for frame in range(105, 130)])).max() < 2.5
    assert scene.frame_end == 173
    assert "overlaps" not in drawn().text
    layer(1).trim_end = 10
    assert scene.frame_end == 163
    scene.frame_end = 400
    layer(1).trim_end = 0
    assert scene.frame_end == 400
    bpy.ops.facedef.fit_range()
    assert (scene.frame_start, scene.frame_end) == (1, 173)


@on_keys
@pytest.mark.parametrize(("frame", "existing"), [(60, "REPLACE"), (130, "AFTER")])
def test_past_the_last_layer_a_new_take_follows_unasked(actor, frame, existing, monkeypatch):
    """Without a window Blender invokes no operator, so its arguments are stood in for."""
    bpy.context.scene.frame_set(frame)
    monkeypatch.setattr(track, "ask_for_file", lambda *_: {"FINISHED"})
    called = SimpleNamespace(
        filepath="", existing="REPLACE", properties=SimpleNamespace(is_property_set=lambda _: False)
    )
    track.FACEDEF_OT_track_video.invoke(called, bpy.context, None)
    assert called.existing == existing


def test_overlapping_takes_are_replaced_added_or_averaged_by_part(actor):
    whole = actor.gap(10)
    bpy.ops.facedef.add_layer(take=takes.store(bpy.context.scene, line("other", jaw=0.1, seconds=2)).name)
    assert "It overlaps “line”" in drawn().text
    for blend, share in (("MIX", 2 / 3), ("ADD", 4 / 3), ("REPLACE", 1 / 3)):
        layer(1).blend = blend
        assert [actor.gap(10), actor.gap(100)] == pytest.approx([share * whole, whole], abs=0.6)
    layer(1).parts[5] = False
    assert (layer(1).jaw, actor.gap(10)) == (0, near(whole))


@has_sound
@on_keys
def test_the_sounds_of_two_lines_fade_into_each_other(actor, tmp_path):
    scene = bpy.context.scene
    voice = speaker.wav(tmp_path / "a.wav", speaker.samples()[:32_000])
    for existing in ("REPLACE", "AFTER"):
        bpy.ops.facedef.track_video(filepath=str(voice), existing=existing)
    strips = scene.sequence_editor.strips_all
    volumes = []
    for frame in (30, layer(1).start + 4, 90):
        scene.frame_set(frame)
        volumes.append([strip.volume for strip in strips])
    assert np.array(volumes) == pytest.approx(np.array([[1, 0], [0.5, 0.5], [0, 1]]), abs=0.1)
    layer(0).fade_out = 0
    scene.frame_set(90)
    assert strips[0].volume == 1


def test_the_actor_is_picked_from_pictures_and_each_of_two_gets_a_character(scene, tmp_path, monkeypatch):
    monkeypatch.setattr(Actors, "offered", None)
    rest = acting.portrait_of()
    images = [np.hstack([rest, rest])] * 8 + [np.hstack([rest, acting.portrait_of({"jawOpen": 0.6})])] * 8
    clip = acting.film(tmp_path / "two.mp4", images)
    before = stage.inventory()
    assert bpy.ops.facedef.track_video(filepath=str(clip), interactive=True) == {"CANCELLED"}
    assert stage.inventory() == before
    jaws = []
    for name in ("Face 1", "Face 2"):
        bpy.ops.facedef.add_head()
        drawn().buttons[name]()
        jaws.append(stage.weight(bpy.context.object, "jawOpen", 15))
    assert jaws[0] < 0.1 < 0.35 < jaws[1]


@on_keys
def test_the_next_line_keeps_the_eye_line_and_a_part_is_set_for_all_lines(actor):
    target = stage.link("Apple", None)
    target.location = 0.3, -1, 0
    layer().look_at = target
    bpy.ops.facedef.bake(take=takes.store(bpy.context.scene, line("second")).name, existing="AFTER")
    assert actor.gaze(140)[0] == pytest.approx(actor.gaze(20)[0], abs=1)
    whole = actor.gap(20)
    layer(1).jaw = 0.5
    bpy.ops.facedef.share_parts(part="jaw")
    assert [actor.gap(20), actor.gap(140)] == pytest.approx([whole / 2] * 2, rel=0.1)
