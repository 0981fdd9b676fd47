"""The steps that the add-on's worker can do. Each reads its input from the job's folder and leaves its result there.

| file | holds |
| mesh.npz, binding, shapes.npz | the character, its binding and its expressions |
| source.npz, source_binding | the face that shapes or animation come from |
| rest.npz | a sequence's rest face, with its polygons |
| enough | appears when the user wants a track to end with the frames that it has |
| take | the take that a step has made |
| carried0.npz, ... | shapes on the character |
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .applying import carry, source_of
from .capture import track
from .errors import FaceDefError
from .formats.binding_file import binding_bytes, binding_from_bytes
from .formats.caches import PointCache
from .formats.carried import Carried
from .formats.model_file import save_model
from .formats.polygons import Polygons
from .formats.sequence import Sequence, open_sequence
from .geometry.mesh import Mesh
from .geometry.rigid import fit_stillest
from .progress import Progress, within
from .recordings import Studio
from .retarget.binding import Shapes, bind
from .retarget.carrying import Source
from .sequences import Subject, sequence_take
from .take import Take
from .training import train
from .vision.video import Video

Markers = dict[str, list[float]]


def _mesh(path: Path) -> tuple[Mesh, dict[str, Any]]:
    """With the file's other arrays."""
    with np.load(path) as file:
        arrays = dict(file)
    return Mesh(arrays.pop("vertices"), arrays.pop("triangles")), arrays


def _bind(folder: Path, progress: Progress, name: str, markers: Markers, optional: bool) -> None:
    mesh, arrays = _mesh(folder / "mesh.npz")
    try:
        binding, shapes = bind(mesh, name, arrays["accessories"], markers, progress)
    except FaceDefError:
        if optional:
            return
        raise
    (folder / "binding").write_bytes(binding_bytes(binding))
    np.savez(folder / "shapes.npz", vertices=shapes.vertices, moves=shapes.moves)


def _track(folder: Path, progress: Progress, **settings: Any) -> None:
    track(progress=progress, enough=(folder / "enough").exists, **settings).save(folder / "take")


def _subject(folder: Path, mesh: Mesh, name: str, markers: Markers | None) -> Subject:
    if not (folder / "source_binding").exists():
        return Subject.of(mesh, name, markers)
    binding = binding_from_bytes((folder / "source_binding").read_bytes(), f"The binding of {name}")
    return Subject.at(mesh, binding.placement, binding.landmarks)


def _sequence(folder: Path, progress: Progress, path: str, rate: float, rest: int | None, tolerance: float) -> None:
    progress("Finding the face", 0.0)
    given = folder / "rest.npz"
    sequence = open_sequence(Path(path), rate, rest, Polygons.load(given) if given.exists() else None)
    subject = Subject.of(sequence.rest.mesh(), sequence.name)
    sequence_take(sequence, subject, tolerance, progress).save(folder / "take")
    sequence.rest.save(given)
    if subject.binding:
        (folder / "source_binding").write_bytes(binding_bytes(subject.binding))


def _animation(folder: Path, progress: Progress, name: str, markers: Markers, rate: float, tolerance: float) -> None:
    progress("Finding the face", 0.0)
    mesh, cache = _mesh(folder / "source.npz")[0], PointCache.open(folder / "frames.pc2")
    sequence = Sequence(name, Polygons.of(mesh), 0, np.arange(cache.frames) / rate, cache.frame)
    take = sequence_take(sequence, _subject(folder, mesh, name, markers), tolerance, progress)
    if take.detail and not len(take.detail.shapes) and np.ptp(take.rotations, axis=0).max() < 1e-5:
        raise FaceDefError(f"{name} does not move in the scene's frame range.")
    take.save(folder / "take")


def _source(folder: Path, by_likeness: bool, name: str, markers: Markers, steady: bool) -> Source:
    """Shapes of a face in the scene. A shape that is to be `steady` may hold head motion, which is taken out."""
    mesh, arrays = _mesh(folder / "source.npz")
    subject = _subject(folder, mesh, name, markers) if by_likeness or steady else Subject.faceless(mesh, name)
    shapes, rest = arrays["shapes"] @ subject.placement.rotation / subject.placement.scale, subject.rest.vertices
    if steady:
        rotations, shifts = fit_stillest(rest[subject.stable], (rest + shapes)[:, subject.stable])
        shapes = (rest + shapes - shifts[:, None]) @ rotations - rest
        shapes[np.abs(shapes).max(axis=2) < 1e-5] = 0
    landmarks = subject.binding.landmarks if subject.binding else None
    return Source(name, subject.rest, shapes.astype(np.float32), landmarks, np.ones(len(shapes), bool))


def _carry(folder: Path, progress: Progress, steps: list[dict[str, Any]]) -> None:
    mesh, arrays = _mesh(folder / "mesh.npz")
    for number, step in enumerate(steps):
        progress("Transferring", number / len(steps))
        file, mirror, twin = (step.pop(name) for name in ("file", "mirror", "twin"))
        source = _source(folder, twin is None, **step) if step else source_of(Take.load(folder / file), mirror)
        if twin is None:
            binding = binding_from_bytes((folder / "binding").read_bytes(), "The binding")
            placement, shapes = carry(source, mesh, (binding.placement, binding.landmarks), arrays["accessories"])
        else:
            placement, shapes = carry(source, replace(source.rest, vertices=mesh.vertices[slice(*twin)]), None)
            shapes = Shapes(shapes.vertices + twin[0], shapes.moves)
        Carried(placement, shapes, twin is not None).save(folder / f"carried{number}.npz")


def _train(folder: Path, progress: Progress, name: str, takes: int, components: int, head: Any) -> None:
    studio, plain = Studio(), []
    for number in range(takes):
        progress("Reading", 0.3 * number / takes)
        if (take := Take.load(folder / f"take{number}")).detail:
            studio.add_take(take)
        else:
            plain.append(replace(take, geometry=None, footage=None))
    if plain:
        mesh, arrays = _mesh(folder / "source.npz")
        studio.add_head(mesh, head["name"], arrays["shapes"], plain, head["markers"])
    trained = train(name, studio, components, within(progress, 0.3, 1))
    save_model(trained.model, folder / "model")
    (folder / "report").write_text(trained.report(), encoding="utf-8")


# In the order in which they run, each with its usual length for the progress bar. Binding is first, so that a
# character without a face is told of before the long part.
STEPS: dict[str, tuple[Callable[..., None], float]] = {
    "bind": (_bind, 1),
    "track": (_track, 3),
    "sequence": (_sequence, 3),
    "animation": (_animation, 2),
    "carry": (_carry, 1),
    "train": (_train, 1),
}


def work(folder: Path, progress: Progress, job: dict[str, Any]) -> None:
    if "track" in job:
        Video(job["track"]["path"], job["track"].get("start", 0), job["track"].get("end"))  # a bad file is told at once
    total, done = sum(STEPS[name][1] for name in job), 0.0
    for name, (step, length) in STEPS.items():
        if name in job:
            step(folder, within(progress, done / total, (done + length) / total), **job[name])
            done += length
