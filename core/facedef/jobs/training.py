"""Training a model."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..formats.model_file import save_model
from ..progress import Progress, within
from ..recordings import Studio
from ..take import Take
from ..training import train
from .files import read_mesh


def train_step(folder: Path, progress: Progress, name: str, takes: int, components: int, head: Any) -> None:
    studio, plain = Studio(), []
    for number in range(takes):
        progress("Reading", 0.3 * number / takes)
        if (take := Take.load(folder / f"take{number}")).detail:
            studio.add_take(take)
        else:
            plain.append(replace(take, geometry=None, footage=None))
    if plain:
        mesh, arrays = read_mesh(folder / "source.npz")
        studio.add_head(mesh, head["name"], arrays["shapes"], plain, head["markers"])
    trained = train(name, studio, components, within(progress, 0.3, 1))
    save_model(trained.model, folder / "model")
    (folder / "report").write_text(trained.report(), encoding="utf-8")
