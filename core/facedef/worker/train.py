"""Training a model."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..common.progress import Progress, within
from ..formats.facemodel import save_model
from ..takes.take import Take
from ..workflows.train import train
from ..workflows.training_set import KeyedHead, gather
from .files import read_mesh

READING_SHARE = 0.3  # of the progress bar


def _takes(folder: Path, count: int, progress: Progress) -> Iterator[Take]:
    for number in range(count):
        progress("Reading", READING_SHARE * number / count)
        yield Take.load(folder / f"take{number}")


def train_step(folder: Path, progress: Progress, name: str, takes: int, components: int, head: Any) -> None:
    if head:
        mesh, arrays = read_mesh(folder / "source.npz")
        head = KeyedHead(head["name"], mesh, arrays["shapes"], head["markers"])
    training_set = gather([], _takes(folder, takes, progress), head, progress)
    trained = train(name, training_set, components, within(progress, READING_SHARE, 1))
    save_model(trained.model, folder / "model")
    (folder / "report").write_text(trained.report(), encoding="utf-8")
