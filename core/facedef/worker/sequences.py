"""Sequences and other faces as takes, and their shapes on a character."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.errors import FaceDefError
from ..common.progress import Progress
from ..formats.binding import binding_bytes, binding_from_bytes
from ..formats.meshes.mesh_sequence import Sequence, open_sequence
from ..formats.meshes.point_cache import PointCache
from ..formats.meshes.polygons import Polygons
from ..formats.transferred import Transferred
from ..geometry.mesh import Mesh
from ..geometry.rigid import fit_stillest
from ..takes.take import Take
from ..transfer.blendshapes import Blendshapes
from ..transfer.source import Source
from ..workflows.import_sequence import RestFace, sequence_take
from ..workflows.retarget import source_of, transfer_shapes
from .files import read_mesh
from .jobs import Face, ImportAnimation, ImportSequence, Transfer


def subject_of(folder: Path, mesh: Mesh, face: Face) -> RestFace:
    if not (folder / "source_binding").exists():
        return RestFace.of(mesh, face.name, face.markers)
    binding = binding_from_bytes((folder / "source_binding").read_bytes(), f"The binding of {face.name}")
    return RestFace.at(mesh, binding.placement, binding.landmarks)


def sequence_step(folder: Path, progress: Progress, step: ImportSequence) -> None:
    progress("Finding the face", 0.0)
    given = folder / "rest.npz"
    sequence = open_sequence(
        Path(step.path), step.rate, step.rest_frame, Polygons.load(given) if given.exists() else None
    )
    subject = RestFace.of(sequence.rest.mesh(), sequence.name)
    sequence_take(sequence, subject, step.tolerance, progress).save(folder / "take")
    sequence.rest.save(given)
    if subject.binding:
        (folder / "source_binding").write_bytes(binding_bytes(subject.binding))


def animation_step(folder: Path, progress: Progress, step: ImportAnimation) -> None:
    progress("Finding the face", 0.0)
    mesh = read_mesh(folder / "source.npz")[0]
    cache = PointCache.open(folder / "frames.pc2")
    sequence = Sequence(step.source.name, Polygons.of(mesh), 0, np.arange(cache.frames) / step.rate, cache.frame)
    take = sequence_take(sequence, subject_of(folder, mesh, step.source), step.tolerance, progress)
    if take.detail and not len(take.detail.shapes) and np.ptp(take.rotations, axis=0).max() < 1e-5:
        raise FaceDefError(f"{step.source.name} does not move in the scene's frame range.")
    take.save(folder / "take")


def _source(folder: Path, by_correspondence: bool, face: Face, steady: bool) -> Source:
    """Shapes of a face in the scene. A shape that is to be `steady` may hold head motion, which is taken out."""
    mesh, arrays = read_mesh(folder / "source.npz")
    subject = subject_of(folder, mesh, face) if by_correspondence or steady else RestFace.faceless(mesh, face.name)
    shapes = arrays["shapes"] @ subject.placement.rotation / subject.placement.scale
    rest = subject.rest.vertices
    if steady:
        rotations, shifts = fit_stillest(rest[subject.stable], (rest + shapes)[:, subject.stable])
        shapes = (rest + shapes - shifts[:, None]) @ rotations - rest
        shapes[np.abs(shapes).max(axis=2) < 1e-5] = 0
    landmarks = subject.binding.landmarks if subject.binding else None
    return Source(face.name, subject.rest, shapes.astype(np.float32), landmarks, np.ones(len(shapes), bool))


def transfer_step(folder: Path, progress: Progress, step: Transfer) -> None:
    mesh, arrays = read_mesh(folder / "mesh.npz")
    for number, wanted in enumerate(step.shapes):
        progress("Transferring", number / len(step.shapes))
        twin = wanted.twin
        if wanted.source:
            source = _source(folder, twin is None, wanted.source, wanted.steady)
        else:
            source = source_of(Take.load(folder / wanted.file), wanted.mirror)
        if twin is None:
            binding = binding_from_bytes((folder / "binding").read_bytes(), "The binding")
            placement, shapes = transfer_shapes(
                source, mesh, (binding.placement, binding.landmarks), arrays["accessories"]
            )
        else:
            placement, shapes = transfer_shapes(
                source, replace(source.rest, vertices=mesh.vertices[slice(*twin)]), None
            )
            shapes = Blendshapes(shapes.vertices + twin[0], shapes.moves)
        Transferred(placement, shapes, twin is not None).save(folder / f"transferred{number}.npz")
