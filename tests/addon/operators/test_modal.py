"""Each modal operator is finished, cancelled, undone, and left for another file."""

import json
import sys
import threading

import bpy
import numpy as np
import pytest

from facedef.common.markers import MARKERS
from facedef_addon.animation import mixer, takes
from facedef_addon.common import work
from facedef_addon.common.worker_process import WorkerProcess
from facedef_addon.operators import base, long_work
from facedef_addon.operators.character import FACEDEF_OT_generate_keys, FACEDEF_OT_open_lips
from facedef_addon.operators.delivering.export import FACEDEF_OT_export_character
from facedef_addon.operators.track import FACEDEF_OT_track_video
from facedef_addon.operators.viewport import markers, overlay, pins
from facedef_addon.operators.viewport.live import FACEDEF_OT_live, live_stage
from facedef_addon.operators.viewport.markers import FACEDEF_OT_edit_markers
from facedef_addon.operators.viewport.marks import FACEDEF_OT_edit_marks
from facedef_addon.operators.viewport.pins import FACEDEF_OT_edit_pins
from facedef_addon.shot import fixes, marking
from tests.addon.plain_head import add_head

from ... import speaker
from .. import cast, stage
from ..character.poses import OPEN, bake, hinged, store_poses
from ..window import Modal, front_view

CANCELLED = {"CANCELLED"}
FINISHED = {"FINISHED"}


@pytest.fixture(autouse=True)
def window(monkeypatch):
    monkeypatch.setattr(long_work, "has_window", lambda: True)
    monkeypatch.setattr(work, "SLICE", 0)
    yield
    assert (WorkerProcess.running, work.Work.paused) == (None, None)


@pytest.fixture
def head():
    item = add_head(bpy.context)
    stage.select(item)
    stage.match_by_names(item)
    return item


def undo():
    for _ in range(2):
        bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()


def tracking():
    modal = Modal(FACEDEF_OT_track_video, filepath=str(speaker.voice()), end=40)
    if sys.platform == "win32":  # Wine can keep a process's files open for good if it is killed as it starts
        modal.wait(until=lambda: WorkerProcess.running.doing != "Starting")
    return modal


@pytest.mark.windows
def test_tracking_lets_other_events_pass_and_outlives_an_undo(head):
    name = head.name
    modal = tracking()
    assert modal.send("G") == {"PASS_THROUGH"}
    undo()
    assert modal.wait() == FINISHED
    assert np.ptp([stage.openings(bpy.data.objects[name], frame)[2] for frame in range(1, 40, 3)]) > 3


@pytest.mark.windows
@pytest.mark.parametrize("event", ["Esc", "another file"])
def test_tracking_is_stopped_and_leaves_nothing(head, event):
    before = stage.inventory()
    modal = tracking()
    folder = WorkerProcess.running.folder
    if event == "Esc":
        assert modal.send("ESC") == CANCELLED
        assert stage.inventory() == before
    else:
        modal.open_another_file()
    assert not folder.exists()
    assert not bpy.context.scene.facedef.takes


@pytest.mark.windows
def test_stopping_leaves_nothing_when_a_file_of_the_worker_stays_open_for_a_moment(head):
    modal = tracking()
    folder = WorkerProcess.running.folder
    held = (folder / "output.txt").open("rb")
    threading.Timer(0.3, held.close).start()
    assert modal.send("ESC") == CANCELLED
    assert not folder.exists()


@pytest.mark.parametrize("event", ["Esc", "undo", "another file", "none"])
def test_an_export_keeps_the_events_while_it_holds_the_scene(head, scene, tmp_path, event):
    store_poses()
    bake(head)
    scene.frame_set(OPEN)
    modal = Modal(FACEDEF_OT_export_character, filepath=str(tmp_path / "a.glb"), animation_only=True)
    modal.wait(until=lambda: scene.frame_current == 2)
    assert modal.send("G") == {"RUNNING_MODAL"}
    if event == "another file":
        modal.open_another_file()
    else:
        {"Esc": lambda: modal.send("ESC"), "undo": undo, "none": list}[event]()
        assert modal.wait() == (FINISHED if event == "none" else CANCELLED)
        assert event == "undo" or scene.frame_current == OPEN
    assert (tmp_path / "a.glb").exists() == (event == "none")


def test_esc_ends_live_and_keeps_its_recording(head, scene, acted_clip, tmp_path):
    scene.facedef.live.folder = str(tmp_path)
    modal = Modal(FACEDEF_OT_live, source=str(acted_clip), record=True)
    modal.wait(until=lambda: live_stage() and FACEDEF_OT_live.shown and FACEDEF_OT_live.shown.seconds > 0.3)
    assert modal.send("ESC") == {"PASS_THROUGH"}
    assert modal.wait() == FINISHED
    assert len(scene.facedef.takes) == 1


def test_making_keys_pauses_and_esc_takes_them_back(head):
    modal = Modal(FACEDEF_OT_generate_keys)
    before = stage.inventory()
    modal.wait(until=lambda: len(head.data.shape_keys.key_blocks) > 70)
    assert work.own_progress()[0] == "Making shape keys"
    assert modal.send("ESC") == CANCELLED
    assert stage.inventory() == before


def test_open_lips_waits_for_a_worker_and_esc_takes_it_back():
    item = cast.bare_head()
    bpy.ops.facedef.bind()
    item.facedef.hollow = True
    before = stage.inventory(), item.data
    modal = Modal(FACEDEF_OT_open_lips, interactive=True)
    modal.wait(until=lambda: work.own_progress()[0] == "Shaping the expressions")
    assert modal.send("ESC") == CANCELLED
    assert (stage.inventory(), item.data) == before


def test_a_slider_leaves_measuring_to_an_operator_that_can_be_stopped(scene, monkeypatch):
    monkeypatch.setattr(mixer, "has_window", lambda: True)
    item = cast.bare_head()
    rig = hinged(item)
    store_poses()
    bake(item, drive="BONES")
    rig.facedef.plan = ""
    mixer.forget()
    asked = []
    monkeypatch.setattr(mixer, "_prepare", lambda scene, owner: asked.append(owner.facedef.plan))
    scene.facedef.layers[0].strength = 0.5
    assert asked == [""]


@pytest.fixture
def marked():
    item = cast.suzanne()
    return item, {marker.name: tuple(marker.location) for marker in item.facedef.markers}


@pytest.mark.parametrize("end", ["ESC", "RET", "another file", "disabled"])
def test_markers_are_dragged_and_undone_and_kept_only_by_enter(marked, monkeypatch, end):
    item, before = marked
    monkeypatch.setattr(markers, "viewport_region", front_view((0, 0, 0), 3))
    modal = Modal(FACEDEF_OT_edit_markers)
    editor = FACEDEF_OT_edit_markers.editor
    chin = editor.on_screen(modal.operator._region)["Chin"]
    nose = editor.on_screen(modal.operator._region)["Nose Tip"]
    modal.drag(chin, nose)
    assert not np.allclose(editor.places["Chin"], before["Chin"], atol=0.1)
    modal.send("Z", ctrl=True)
    assert np.allclose(editor.places["Chin"], before["Chin"])
    modal.drag(chin, nose)
    if end == "another file":
        modal.open_another_file()
    elif end == "disabled":
        base.editing.close()
        assert modal.send("MOUSEMOVE") == CANCELLED
    else:
        monkeypatch.setattr(work.Work, "complete", work.Work.close)  # the binding that follows has tests of its own
        assert modal.send(end) == (FINISHED if end == "RET" else CANCELLED)
        assert (tuple(item.facedef.markers["Chin"].location) == before["Chin"]) == (end == "ESC")
    assert FACEDEF_OT_edit_markers.editor is None


@pytest.mark.parametrize("end", ["RET", "ESC", "another file"])
def test_pins_are_dragged_and_undone(head, scene, acted_take, acted_clip, monkeypatch, end):
    takes.store(scene, acted_take, str(acted_clip))
    bake(head)
    bpy.ops.facedef.setup_shot()
    place = fixes.handles(scene)[0][17]
    monkeypatch.setattr(pins, "viewport_region", front_view(place, 0.3))
    modal = Modal(FACEDEF_OT_edit_pins)
    lip = overlay.on_screen(modal.operator._region, place[None])[0]
    entry = scene.facedef.takes[0]
    modal.drag(lip, np.add(lip, [0, -8]))
    assert len(entry.pins) == 1
    modal.send("Z", ctrl=True)
    assert not entry.pins
    modal.drag(lip, np.add(lip, [0, -8]))
    if end == "another file":
        modal.open_another_file()
    else:
        assert modal.send(end) == FINISHED
        assert len(takes.load(entry).fixes.pins) == 1
    assert not FACEDEF_OT_edit_pins.running


@pytest.mark.parametrize("end", ["RET", "ESC", "another file"])
def test_marks_are_clicked_and_undone_and_enter_tracks(short_clip, tmp_path, monkeypatch, end):
    from facedef.worker import jobs, pictures

    pictures.pictures_step(tmp_path, lambda *_: None, jobs.ReadPictures(jobs.Clip(str(short_clip)), [0]))
    monkeypatch.setattr(marking, "remembered", {})
    FACEDEF_OT_edit_marks.sheet = sheet = marking.MarkSheet(short_clip, tmp_path, {}, 0)
    modal = Modal(FACEDEF_OT_edit_marks)
    view = modal.operator._view
    for name in iter(lambda: sheet.next, None):
        x, y = sheet.template[MARKERS[name], :2] * [1500, -1500] + np.array(sheet.size) / 2
        place = view._on_screen(np.array([x, y]))
        modal.drag(place, place)
        assert name in sheet.placed
        if len(sheet.placed) == 1:
            assert modal.send("RET") == {"RUNNING_MODAL"}  # too few to track
    modal.send("Z", ctrl=True)
    assert len(sheet.placed) == len(MARKERS) - 1
    asked = []
    monkeypatch.setattr(
        FACEDEF_OT_track_video, "_start", lambda own, _: asked.append(json.loads(own.clicks)) or FINISHED
    )
    if end == "another file":
        modal.open_another_file()
    else:
        assert modal.send(end) == (FINISHED if end == "RET" else CANCELLED)
    assert [len(marks["0"]) for marks in asked] == [len(MARKERS) - 1] * (end == "RET")
    assert FACEDEF_OT_edit_marks.sheet is None
