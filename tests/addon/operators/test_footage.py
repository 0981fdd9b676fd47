"""Footage, from the panel's operator."""

import bpy
import pytest

from facedef_addon.animation import takes

from ... import footage
from .. import stage
from .test_track_video import END, assert_winks_left_with_open_mouth, track


@pytest.mark.parametrize("form", ["mirrored 90.mov", "名 100%d 'a' \"b\".mp4", *footage.STILLS])
def test_footage_moves_the_head_from_a_relative_path(form, short_clip, tmp_path):
    """The operator adds only the path to what the core's tests try with every form."""
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    item = track(f"//{footage.convert(short_clip, tmp_path, form).name}")
    assert_winks_left_with_open_mouth(item)
    assert stage.yaw(item, END) == pytest.approx(15, abs=5)


def test_a_chosen_small_face_is_followed_in_a_range_and_a_title_is_bridged(scene, tmp_path):
    settings = scene.facedef
    settings.face = 1
    settings.use_range = True
    settings.start = 2
    settings.end = 6
    item = track(footage.crowd(tmp_path))
    assert (takes.load(settings.takes[0]).confidence > 0).tolist() == [True] * 3 + [False] * 2
    assert stage.openings(item, 5)[2] == pytest.approx(stage.openings(item, 3)[2], abs=0.01)
    assert stage.openings(item, 3)[2] > 8


def test_a_truncated_clip_keeps_its_frames_and_a_strange_codec_is_named(scene, short_clip, tmp_path):
    before = stage.inventory()
    with pytest.raises(RuntimeError, match="xyz9"):
        track(footage.unknown_codec(short_clip, tmp_path))
    assert stage.inventory() == before
    track(footage.truncated(short_clip, tmp_path))
    assert 4 < len(takes.load(scene.facedef.takes[0]).times) < 14
