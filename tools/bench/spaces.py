"""The paper's figure 2, on people whom neither space has seen. Draws docs/images/spaces.svg."""

from pathlib import Path

import numpy as np
from matplotlib import pyplot, rc_context

from facedef.common.arrays import Floats
from facedef.geometry.gradients import deformations
from facedef.geometry.lowrank import condensed
from facedef.geometry.mesh import Mesh
from facedef.model.builtin import builtin_model
from facedef.model.space import DeformationSpace, principal_rows

from .people import people
from .report import table

TRAINED = 40  # people
HELD_OUT = 10  # people
FRAMES = 1080  # of each
COUNTS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50)
PLOT = Path(__file__).resolve().parents[2] / "docs" / "images" / "spaces.svg"
Person = tuple[Mesh, Floats, Floats]


def _shape_space(training: list[Person]) -> tuple[Floats, Floats]:
    """The mean (3n,) and the principal axes (k, 3n) of the vertices' positions, over all people and frames."""
    mean = np.mean([rest.vertices + np.tensordot(w.mean(axis=0), shapes, 1) for rest, shapes, w in training], axis=0)
    batches = (
        condensed(np.c_[np.ones(len(w)), w]) @ np.concatenate([[rest.vertices - mean], shapes]).reshape(53, -1)
        for rest, shapes, w in training
    )
    axes = principal_rows(batches, max(COUNTS))
    return mean.ravel(), axes / np.linalg.norm(axes, axis=1, keepdims=True)


def _errors(person: Person, space: DeformationSpace, mean: Floats, axes: Floats) -> Floats:
    """(3, counts) mean distances over the vertices that can move, in millimetres."""
    rest, shapes, weights = person
    anchored = builtin_model().anchored
    moves = np.tensordot(weights[::9], shapes, 1)
    flat = moves.reshape(len(moves), -1)
    offset = rest.vertices.ravel() - mean
    points = space.coordinates(deformations(rest, moves))
    eigen = space.shapes_on(rest, anchored).reshape(-1, len(mean))
    misses = [
        (
            points[:, :k] @ eigen[:k] - flat,
            (flat + offset) @ axes[:k].T @ axes[:k] - flat - offset,
            flat @ axes[:k].T @ axes[:k] - flat,
        )
        for k in COUNTS
    ]
    distances = np.linalg.norm(np.reshape(misses, (len(COUNTS), 3, *moves.shape)), axis=4)
    return 1000 * distances[..., ~anchored].mean(axis=(2, 3)).T


def run() -> None:
    everyone = list(people(TRAINED + HELD_OUT, FRAMES))
    training = everyone[:TRAINED]
    batches = (np.tensordot(condensed(w), deformations(rest, shapes), 1) for rest, shapes, w in training)
    space = DeformationSpace.fit(batches, TRAINED * FRAMES, builtin_model().template.areas(), max(COUNTS))
    mean, axes = _shape_space(training)
    errors = np.mean([_errors(person, space, mean, axes) for person in everyone[TRAINED:]], axis=0)
    labels = "deformation space", "shape space", "shape space, given the rest face"
    table(
        "mm", {label: dict(zip(map(str, COUNTS), row, strict=True)) for label, row in zip(labels, errors, strict=True)}
    )
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "facedef"}):
        figure, plot = pyplot.subplots(figsize=(6.4, 3.8), layout="constrained")
        for label, row, style in zip(labels, errors, ("o-", "s-", "^--"), strict=True):
            plot.plot(COUNTS, row, style, label=label, markersize=4)
        plot.set(xlabel="components", ylabel="mean error, mm", xlim=(0, None), ylim=(0, None))
        plot.legend(frameon=False)
        plot.grid(alpha=0.3)
        PLOT.parent.mkdir(exist_ok=True)
        figure.savefig(PLOT, metadata={"Date": None, "Creator": None})
