import json

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from facedef import FaceDefError
from facedef.common.markers import MARKERS
from facedef.common.progress import silent
from facedef.worker.jobs import Clip, ReadPictures
from facedef.worker.pictures import pictures_step
from facedef_addon.animation import takes
from facedef_addon.operators.track import FACEDEF_OT_track_video
from facedef_addon.shot.marking import MarkSheet

from ... import acting, masks
from .. import stage


def test_a_clip_without_a_face_is_offered_for_marking(tmp_path):
    clip = acting.film(tmp_path / "grey.mp4", [np.full((64, 64, 3), 90, np.uint8)] * 3)
    with pytest.raises(RuntimeError, match="needs marks"):
        bpy.ops.facedef.track_video(filepath=str(clip))
    assert FACEDEF_OT_track_video.faceless == str(clip)


def test_the_character_performs_a_marked_clip_and_follows_a_second_track(scene, masked_clip, tmp_path):
    scene.facedef.find_lens = True
    (tmp_path / "m.json").write_text(json.dumps({0: masks.marks(0)}))
    bpy.ops.facedef.track_video(filepath=str(masked_clip), marks=str(tmp_path / "m.json"), end=20)
    head = bpy.context.active_object
    entry = scene.facedef.takes[0]
    assert stage.openings(head, masks.OPEN + 1)[2] > 14
    assert stage.yaw(head, masks.TURN + 1) == pytest.approx(28, abs=4)
    head.data.shape_keys.key_blocks["noseSneerLeft"].value = 0.7
    bpy.ops.facedef.teach()
    bpy.ops.facedef.setup_shot()
    (tmp_path / "m.json").write_text(json.dumps({frame: masks.marks(frame) for frame in (0, 12)}))
    bpy.ops.facedef.track_again(marks=str(tmp_path / "m.json"))
    take = takes.load(entry)
    assert (len(scene.facedef.takes), list(take.filming.marks), list(take.lessons)) == (1, [0, 12], [masks.TURN])
    assert scene.camera.data.lens == pytest.approx(36 * take.filming.camera.focal / masks.CAMERA.width)


def test_a_second_track_keeps_the_takes_settings_and_not_the_panels(scene, masked_clip, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps({2: masks.marks(2)}))
    bpy.ops.facedef.track_video(
        filepath=str(masked_clip), marks=str(tmp_path / "m.json"), start=1, end=8, lens=70, rest_frame=5
    )
    scene.facedef.find_lens = False
    scene.facedef.model = str(tmp_path / "gone.facemodel")
    bpy.ops.facedef.track_again()
    take = takes.load(scene.facedef.takes[0])
    assert (take.rest_frame, take.filming.camera.focal) == (
        4,
        pytest.approx(70 / 36 * max(masks.CAMERA.width, masks.CAMERA.height)),
    )


def test_the_sheet_asks_for_each_marker_guides_undoes_and_remembers(masked_clip, tmp_path):
    pictures_step(tmp_path, silent, ReadPictures(Clip(str(masked_clip), start=2), []))
    sheet = MarkSheet(tmp_path / "a.mp4", tmp_path, {}, 0)
    true = masks.marks(2)
    assert (sheet.frame, sheet.outline()) == (2, None)
    while name := sheet.next:
        if len(sheet.placed) > 1:
            assert_allclose(sheet.outline()[MARKERS[name]], true[name], atol=9)
        sheet.checkpoint()
        sheet.put(name, None if name == "Brow.L" else true[name])
    sheet.step(3)
    sheet.checkpoint()
    sheet.put(sheet.next, (10, 10))
    sheet.step(-1)
    with pytest.raises(FaceDefError, match="Frame 5 has too few"):
        sheet.marks()
    assert sheet.frame == 5
    sheet.undo()
    assert set(MarkSheet(tmp_path / "a.mp4", tmp_path, {}, 0).marks()[2]) == set(MARKERS) - {"Brow.L"}
