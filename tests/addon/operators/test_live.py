import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from facedef.common.progress import Stage
from facedef_addon.operators.viewport.live import FACEDEF_OT_live, live_stage
from tests.addon.plain_head import add_head

from ... import acting
from .. import stage


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    """Rest, and then a left wink with the jaw open and the head turned to its left."""
    shot = acting.portrait_of({"eyeBlinkLeft": 1, "jawOpen": 0.5}, (15, 0, 0))
    return str(acting.film(tmp_path_factory.mktemp("live") / "a.mp4", [acting.portrait_of()] * 75 + [shot] * 45))


@pytest.fixture
def each_frame(scene, tmp_path, monkeypatch):
    """Functions in this list are called whenever the character has been given a frame."""
    scene.facedef.live.folder = str(tmp_path)
    calls = []
    show = FACEDEF_OT_live._show

    def shown(*given):
        show(*given)
        for call in calls:
            call()

    monkeypatch.setattr(FACEDEF_OT_live, "_show", shown)
    return calls


@pytest.mark.versions
def test_the_character_follows_without_keys_and_gets_its_pose_back(scene, clip, each_frame, tmp_path):
    head = add_head(bpy.context)
    seen = []
    head.data.shape_keys.key_blocks["mouthPucker"].value = 0.4
    stage.select(head)
    before = stage.vertices(head)
    rest = stage.openings(head)
    each_frame.append(lambda: seen.append([*stage.openings(head), stage.yaw(head), len(bpy.data.actions)]))
    assert bpy.ops.facedef.live(source=clip) == {"FINISHED"}
    right, left, mouth, yaw, _ = seen[-1]
    assert left < 2 < 5 < right
    assert mouth > rest[2] + 8
    assert yaw == pytest.approx(15, abs=5)
    assert not np.array(seen)[:, -1].any()
    assert_allclose(stage.vertices(head), before, atol=1e-6)
    assert not scene.facedef.takes
    assert not list(tmp_path.iterdir())


def test_relax_and_record_give_a_performer_and_a_take_with_the_live_sliders(scene, clip, each_frame, short_clip):
    bpy.ops.facedef.track_video(filepath=str(short_clip))
    head = bpy.context.object
    live = scene.facedef.live
    seen = []
    live.sliders.mirror = True
    live.sliders.head = 0
    live.countdown = 0
    presses = [bpy.ops.facedef.relax]

    def act():
        seen.append(stage.openings(head))
        if live_stage() == Stage.LIVE and presses:
            presses.pop()()
        elif live_stage() == Stage.LIVE and scene.facedef.performer:
            bpy.ops.facedef.record()
        elif live_stage() == Stage.RECORDING and FACEDEF_OT_live.shown.values[-2] > 0.15 and seen[-5][0] < 2:
            bpy.ops.facedef.leave_live()

    each_frame.append(act)
    bpy.ops.facedef.live(source=clip)
    old, new = scene.facedef.layers
    assert (old.mute, new.mute, new.mirror) == (True, False, True)
    assert scene.facedef.takes[1].performer == scene.facedef.performer == "Me"
    assert bpy.path.abspath(scene.facedef.takes[1].video).startswith(live.folder)
    for right, left, _ in (seen[-1], stage.openings(head, 200)):
        assert right < 2 < 5 < left
    assert abs(stage.yaw(head)) < 1


def test_a_missing_camera_is_named_and_changes_nothing(scene):
    with pytest.raises(RuntimeError, match="There is no camera 97"):
        bpy.ops.facedef.live(source="97")
    assert not scene.objects
