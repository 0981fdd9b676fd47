"""Training a model."""

from collections.abc import Iterator
from pathlib import Path

from ..common.progress import Progress, within
from ..formats.facemodel import save_model
from ..takes.take import Take
from ..workflows.train import train
from ..workflows.training_set import KeyedHead, gather
from .files import read_mesh
from .jobs import Train
from .messages import leave
from .news import Report

READING_SHARE = 0.3  # of the progress bar


def _takes(folder: Path, count: int, progress: Progress) -> Iterator[Take]:
    for number in range(count):
        progress("Reading", READING_SHARE * number / count)
        yield Take.load(folder / f"take{number}")


def train_step(folder: Path, progress: Progress, step: Train) -> None:
    head = None
    if step.head:
        mesh, arrays = read_mesh(folder / "source.npz")
        head = KeyedHead(step.head.name, mesh, arrays["shapes"], step.head.markers)
    training_set = gather([], _takes(folder, step.takes, progress), head, progress)
    trained = train(step.name, training_set, step.components, within(progress, READING_SHARE, 1))
    save_model(trained.model, folder / "model")
    leave(folder, Report(trained.report()))
