"""Training data: performances of one or more people, all brought onto the first one's topology."""

from collections.abc import Mapping
from collections.abc import Sequence as Listed
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from . import arkit
from .applying import carry, source_of
from .arrays import Floats
from .errors import FaceDefError
from .formats.sequence import MESH_SUFFIXES, Sequence, read_polygons, read_vertices
from .geometry.lowrank import condensed, fewest
from .geometry.mesh import Mesh
from .progress import Progress, counting, silent
from .retarget.carrying import Source, fits_by_index
from .retarget.face import FittedFace
from .retarget.names import match_keys
from .retarget.placement import Placement
from .retarget.template import MM
from .sequences import Subject, expression_weights, read_motion
from .take import Take

TOLERANCE = 0.03 * MM  # to which a sequence is kept, over all its vertices
MOST_SHAPES = 80
REST_NAMES = ("basis", "neutral", "rest")


@dataclass(frozen=True, eq=False)
class Run:
    times: Floats  # (f,)
    curves: Floats  # (f, r)
    expressions: Floats  # (f, 52)


@dataclass(frozen=True, eq=False)
class Recording:
    """One person, in head space."""

    rest: Floats  # (n, 3)
    shapes: Floats  # (r, n, 3)
    takes: list[Run]

    def root(self) -> Floats:
        """Rows of weights that stand for all the frames."""
        return condensed(np.concatenate([take.curves for take in self.takes]))


class Studio:
    """Collects recordings. Only their few shapes and their curves are kept, never the frames."""

    def __init__(self) -> None:
        self.recordings: list[Recording] = []
        self._subjects: list[Subject] = []  # one for each topology, since finding a face takes seconds

    @property
    def face(self) -> FittedFace:
        face = self._subjects[0].face
        assert face is not None
        return face

    def add_sequence(self, sequence: Sequence, progress: Progress = silent) -> None:
        subject, placement, rest = self._place(sequence.rest.mesh(), sequence.name)
        done = counting(progress, "Reading", len(sequence.times))
        motion = read_motion(sequence, rest, placement, subject.stable, 3 * TOLERANCE, done)
        curves, shapes = fewest(
            motion.curves, motion.shapes, len(motion.curves) * len(rest) * TOLERANCE**2, MOST_SHAPES
        )
        assert subject.binding is not None
        self._add(
            subject, rest, shapes, [Run(sequence.times, curves, expression_weights(subject.binding, curves, shapes))]
        )

    def add_take(self, take: Take) -> None:
        """One that was imported from a sequence."""
        assert take.detail is not None
        source = source_of(take)
        subject, placement, rest = self._place(source.rest, take.source, landmarks=source.landmarks)
        shapes = source.shapes * source.facial[:, None, None] @ placement.rotation / placement.scale
        self._add(subject, rest, shapes, [Run(take.times, take.detail.curves, take.expressions)])

    def add_head(
        self, mesh: Mesh, name: str, shapes: Floats, takes: list[Take], markers: Mapping[str, Listed[float]] | None
    ) -> None:
        """A head with its displacements (52, n, 3) for the ARKit names, which performs the takes."""
        subject, placement, rest = self._place(mesh, name, markers)
        has = shapes.any(axis=(1, 2))
        runs = [Run(take.times, take.expressions[:, has], take.expressions * has) for take in takes]
        self._add(subject, rest, shapes[has] @ placement.rotation / placement.scale, runs)

    def _place(
        self, mesh: Mesh, name: str, markers: Mapping[str, Listed[float]] | None = None, landmarks: Floats | None = None
    ) -> tuple[Subject, Placement, Floats]:
        """The subject that has this mesh's topology, the mesh's own placement, and its vertices in head space."""
        for subject in self._subjects:
            if fits_by_index(subject.rest, mesh):
                placement = Placement.fit(subject.rest.vertices[subject.stable], mesh.vertices[subject.stable])
                return subject, placement, placement.undo(mesh.vertices)
        if landmarks is None:
            subject = Subject.of(mesh, name, markers)
        else:
            subject = Subject.at(mesh, Placement(1.0, np.eye(3), np.zeros(3)), landmarks)
        if subject.face is None:
            raise FaceDefError(f"No human-like face was found on {name}, so a model cannot be trained on it.")
        self._subjects.append(subject)
        return subject, subject.placement, subject.rest.vertices

    def _add(self, subject: Subject, rest: Floats, shapes: Floats, takes: list[Run]) -> None:
        first = self._subjects[0]
        if not len(shapes):  # a face that only rests
            shapes, takes = (
                np.zeros((1, *rest.shape)),
                [Run(t.times, np.zeros((len(t.times), 1)), t.expressions) for t in takes],
            )
        if subject is not first and subject.binding and first.binding:
            source = Source("", subject.rest.moved(rest), shapes, subject.binding.landmarks, np.ones(len(shapes), bool))
            moved = carry(source, first.rest, (Placement(1.0, np.eye(3), np.zeros(3)), first.binding.landmarks))[1]
            rest, shapes = first.rest.vertices, np.zeros((len(shapes), *first.rest.vertices.shape))
            shapes[:, moved.vertices] = moved.moves
        self.recordings.append(Recording(rest, shapes.astype(np.float32), takes))


def read_shape_folder(folder: Path) -> tuple[Mesh, Floats]:
    """A head and its displacements (52, n, 3), from meshes called `neutral`, `jawOpen` and so on."""
    files = {file.stem: file for file in sorted(folder.glob("*")) if file.suffix.lower() in MESH_SUFFIXES}
    rest = next((file for stem, file in files.items() if any(word in stem.lower() for word in REST_NAMES)), None)
    channels = match_keys(list(files))
    if rest is None or not channels:
        raise FaceDefError(f"{folder} should hold neutral.obj, and meshes with ARKit's names such as jawOpen.obj.")
    mesh = read_polygons(rest).mesh()
    shapes = np.zeros((len(arkit.NAMES), *mesh.vertices.shape), np.float32)
    for stem, channel in channels.items():
        shapes[channel] += read_vertices(files[stem], len(mesh.vertices)) - mesh.vertices
    return mesh, shapes
