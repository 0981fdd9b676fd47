"""A clip for each of a folder's lines."""

from pathlib import Path

from ...common.progress import Progress
from ...workflows.batch.helpers import Blender
from ...workflows.batch.orders import Cast, Order, Style
from ...workflows.batch.running import run_batch
from ..jobs import Batch
from ..messages import leave
from ..news import Batched


def batch_step(folder: Path, progress: Progress, step: Batch) -> None:
    order = Order([Path(step.lines)], Path(step.output), Cast(**step.cast), Style(**step.style), vars(step.solving))
    result = run_batch(order, Blender(step.blender, step.addon), folder, step.jobs, step.again, progress=progress)
    leave(folder, Batched(result.summary, str(result.table), bool(result.failed)))
