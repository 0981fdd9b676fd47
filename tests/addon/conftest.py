import bpy
import numpy as np
import pytest

import facedef_addon
from facedef.worker.jobs import Bind
from facedef_addon.common.worker_process import WorkerProcess

pytest.register_assert_rewrite("tests.addon.day")


@pytest.fixture(autouse=True)
def scene():
    bpy.ops.wm.read_factory_settings(use_empty=True)
    facedef_addon.register()
    bpy.context.scene.render.fps = 30
    bpy.context.scene.facedef.lens = 105  # the acted clips' own
    yield bpy.context.scene
    facedef_addon.unregister()


class RememberingWorker(WorkerProcess):
    """Many tests bind the same head. The worker does that once, and its files are used again."""

    results = {}

    def __init__(self, folder, job):
        self._key = None
        if bind := next((step for step in job if isinstance(step, Bind)), None):
            with np.load(folder / "mesh.npz") as arrays:
                self._key = (*(arrays[name].tobytes() for name in arrays), repr(bind.face.markers))
        for name, data in self.results.get(self._key, {}).items():
            (folder / name).write_bytes(data)
        super().__init__(folder, [step for step in job if step is not bind or self._key not in self.results])

    def close(self):
        if self._key and self._process.poll() == 0 and (self.folder / "shapes.npz").exists():
            self.results[self._key] = {name: (self.folder / name).read_bytes() for name in ("binding", "shapes.npz")}
        super().close()


@pytest.fixture(autouse=True)
def bind_each_mesh_once(monkeypatch):
    monkeypatch.setattr("facedef_addon.operators.long_work.WorkerProcess", RememberingWorker)
