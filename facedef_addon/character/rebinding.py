"""Fitting a bound character again, in the midst of work that holds Blender's data. A worker does it meanwhile."""

import tempfile
import time
from contextlib import closing
from pathlib import Path

from facedef.binding.binding import Binding
from facedef.common.progress import Steps
from facedef.formats.binding import binding_bytes
from facedef.transfer.blendshapes import Blendshapes
from facedef.worker import jobs

from ..common.worker_process import WorkerProcess
from . import bindings
from .body import Body

POLL = 0.02  # seconds


def bound_again(body: Body, binding: Binding) -> Steps[tuple[Binding, Blendshapes]]:
    """With the face where that binding has found it."""
    with tempfile.TemporaryDirectory(prefix="facedef-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        bindings.write_mesh(body, folder)
        (folder / "binding").write_bytes(binding_bytes(binding))
        with closing(WorkerProcess(folder, [jobs.BindAgain()], is_aside=True)) as worker:
            while not worker.finished():
                yield "Shaping the expressions", worker.share
                time.sleep(POLL)
            new, shapes = bindings.result(folder)
    assert new is not None
    assert shapes is not None
    return new, shapes
