"""Whatever happens during a run, no process or temporary file is left, and the scene is whole."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import bpy
import pytest

import facedef_addon
from facedef.worker.jobs import Clip, Track
from facedef_addon.animation import takes
from facedef_addon.common.worker_process import WorkerProcess
from tests.addon.plain_head import add_head

from .. import stage
from ..operators.test_track_video import track

resource = pytest.importorskip("resource")


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    """The folder for temporary files, which must end up empty."""
    folder = tmp_path / "temporary"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # on a full disk, Python would leave half a .pyc file
    yield folder
    assert not list(folder.glob("facedef*"))
    assert WorkerProcess.running is None


@pytest.fixture
def meanwhile(monkeypatch):
    """Have something happen once the worker has started, as it can while a window's operator polls."""
    wait = WorkerProcess.wait
    return lambda event: monkeypatch.setattr(WorkerProcess, "wait", lambda worker: (event(worker), wait(worker)))


@pytest.fixture
def head():
    item = add_head(bpy.context)
    stage.select(item)
    stage.match_by_names(item)
    return item


def started(clip):
    worker = WorkerProcess(Path(tempfile.mkdtemp(prefix="facedef-")), [Track(Clip(str(clip)))])
    while not worker.finished() and worker.share == 0:
        time.sleep(0.02)
    return worker


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda worker: worker._process.kill(), "it was killed"),
        (lambda worker: worker._process.send_signal(11), r"stopped unexpectedly \(exit code -11\)"),
        (lambda worker: resource.prlimit(worker._process.pid, resource.RLIMIT_FSIZE, (60, 60)), "no room left"),
        (lambda worker: resource.prlimit(worker._process.pid, resource.RLIMIT_FSIZE, (10**6,) * 2), "Cannot write"),
    ],
    ids=["killed", "crashed", "disk full", "disk fills"],
)
def test_a_failed_worker_is_reported_and_the_scene_is_whole(fault, cause, short_clip, head, meanwhile):
    before = stage.inventory()
    meanwhile(fault)
    with pytest.raises(RuntimeError, match=cause):
        track(short_clip)
    assert stage.inventory() == before


def test_a_temporary_folder_that_cannot_be_used_is_named(short_clip, temporary, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(temporary / "gone"))
    with pytest.raises(RuntimeError, match="cannot use the folder"):
        track(short_clip)


def test_a_deleted_character_is_reported(short_clip, head, scene, meanwhile):
    meanwhile(lambda worker: bpy.data.objects.remove(head))
    with pytest.raises(RuntimeError, match="was deleted"):
        track(short_clip)
    assert [*scene.facedef.takes, *bpy.data.actions] == []


def test_a_failure_while_keying_takes_everything_back(short_clip, head, scene):
    head.delta_location.x = 1
    before = stage.inventory()
    with pytest.raises(RuntimeError, match="apply its delta transforms"):
        track(short_clip)
    assert stage.inventory() == before
    assert not scene.facedef.layers


@pytest.mark.versions
def test_sliders_work_after_an_undo(short_clip, head):
    track(short_clip)
    name = head.name
    bpy.context.scene.facedef.layers[0].strength = 0.9
    bpy.ops.ed.undo_push()
    bpy.data.objects.remove(head)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    bpy.context.scene.facedef.layers[0].strength = 0
    assert stage.openings(bpy.data.objects[name], 17)[2] < 2


@pytest.mark.parametrize("event", ["stop", "another file", "disabled"])
def test_a_run_is_ended_and_the_addon_works_on(event, acted_clip):
    worker = started(acted_clip)
    assert worker.status().startswith("Watching")
    assert not bpy.ops.facedef.track_video.poll()
    {
        "stop": bpy.ops.facedef.stop,
        "another file": lambda: bpy.ops.wm.read_homefile(use_empty=True),
        "disabled": lambda: (facedef_addon.unregister(), facedef_addon.register()),
    }[event]()
    assert worker._process.poll() is not None
    assert bpy.ops.facedef.track_video.poll()


def test_a_stopped_track_can_keep_its_frames(acted_clip, scene, meanwhile):
    meanwhile(lambda worker: bpy.ops.facedef.stop(keep=True))
    track(acted_clip)
    assert 0 < len(takes.load(scene.facedef.takes[0]).times) < 20


def test_the_worker_ends_and_tidies_up_when_blender_dies(acted_clip, temporary):
    script = (
        "import os, pathlib, runpy, sys, tempfile\n"
        "from facedef.worker.jobs import Clip, Track\n"
        "WorkerProcess = runpy.run_path('facedef_addon/common/worker_process.py')['WorkerProcess']\n"
        "worker = WorkerProcess(pathlib.Path(tempfile.mkdtemp(prefix='facedef-')), [Track(Clip(sys.argv[1]))])\n"
        "print(worker.folder, flush=True)\n"
        "os._exit(1)"
    )
    output = subprocess.run([sys.executable, "-c", script, acted_clip], capture_output=True, text=True, check=False)
    assert output.stdout.startswith(str(temporary))
    deadline = time.monotonic() + 60
    while list(temporary.glob("facedef*")) and time.monotonic() < deadline:
        time.sleep(0.1)
