import shutil

import bpy
import cv2
import pytest

from facedef.formats.faceperformer import load_performer

from ... import acting
from .. import stage
from ..stage import marks


@pytest.fixture
def held(tmp_path):
    """A clip in which the mouth is turned down throughout, and photos of the face like that and at rest."""
    for name, pose in (("low", {"mouthFrown": 0.8}), ("level", {})):
        cv2.imwrite(str(tmp_path / f"{name}.png"), acting.portrait_of(pose))
    return str(acting.film(tmp_path / "held.mp4", [acting.portrait_of({"mouthFrown": 0.8})] * 8))


def droop(item):
    """Millimetres by which the mouth's corners are below its middle."""
    points = marks(item, 3)
    return 1000 * (points[[13, 14], 1].mean() - points[[61, 291], 1].mean())


def test_a_performer_is_kept_in_the_file_and_given_to_a_take_without_its_video(held, tmp_path):
    bpy.ops.facedef.track_video(filepath=held)
    name = bpy.context.object.name
    down = droop(bpy.context.object)
    assert bpy.context.scene.facedef.takes[0].restless
    bpy.ops.facedef.add_performer(filepath=str(tmp_path / "low.png"))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    for gone in ("held.mp4", "low.png"):
        (tmp_path / gone).unlink()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.facedef.apply_performer()
    take = bpy.context.scene.facedef.takes[0]
    assert (take.performer, take.restless) == ("low", False)
    assert droop(bpy.data.objects[name]) < down - 1.5
    bpy.ops.facedef.apply_performer(performer="")
    assert droop(bpy.data.objects[name]) == pytest.approx(down, abs=0.7)


def test_track_video_uses_the_chosen_performer_or_a_file(held, scene, tmp_path):
    bpy.ops.facedef.track_video(filepath=held, performer=str(tmp_path / "level.png"))
    down = droop(bpy.context.object)
    bpy.ops.facedef.performer_from_take()
    assert [each.name for each in scene.facedef.performers] == ["level", scene.facedef.performer]
    bpy.ops.facedef.track_video(filepath=str(shutil.copy(held, tmp_path / "again.mp4")))
    assert scene.facedef.takes["again"].performer == scene.facedef.performer
    assert droop(bpy.context.object) < down - 2


def test_a_performer_is_saved_removed_and_loaded(held, scene, tmp_path):
    bpy.ops.facedef.add_performer(filepath=str(tmp_path / "level.png"))
    bpy.ops.facedef.export_performer(filepath=str(tmp_path / "a.faceperformer"))
    assert load_performer(tmp_path / "a.faceperformer").name == "level"
    bpy.ops.facedef.remove_performer()
    assert (len(scene.facedef.performers), scene.facedef.performer) == (0, "")
    for _ in range(2):
        bpy.ops.facedef.add_performer(filepath=str(tmp_path / "a.faceperformer"))
    assert scene.facedef.performers.keys() == [scene.facedef.performer] == ["level"]


def test_a_photo_without_a_face_and_an_unknown_name_change_nothing(held, scene, tmp_path):
    cv2.imwrite(str(tmp_path / "black.png"), 0 * acting.portrait_of())
    before = stage.inventory()
    with pytest.raises(RuntimeError, match="No face was found in black"):
        bpy.ops.facedef.add_performer(filepath=str(tmp_path / "black.png"))
    with pytest.raises(RuntimeError, match="nobody"):
        bpy.ops.facedef.track_video(filepath=held, performer="nobody")
    assert (stage.inventory(), len(scene.facedef.performers)) == (before, 0)
