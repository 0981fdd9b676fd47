"""Putting the character together: the tracker's head, refined and folded, with teeth, lashes, brows and hair."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from facedef.binding.openings import MIDDLE
from facedef.binding.template import template
from facedef.binding.template_fit import template_openings
from facedef.common import arkit
from facedef.common.arrays import Floats, Ints
from facedef.common.units import MM
from facedef.geometry.closest import ClosestPoints
from facedef.geometry.mesh import Mesh, triangulate, unit
from facedef.geometry.views import FrontView
from facedef.model import correctives
from facedef.model.character import KEYS, MATERIALS, PARTS, Character, acting_shapes
from facedef.model.head import SURFACES
from facedef.model.tongue import UP_NAME
from facedef.transfer.contact import closures
from facedef.transfer.rigid_parts import affine_motion

from ..assembly import Assembly
from ..parts import EYE_RADIUS, Piece
from . import hair, painting, sculpting
from .folds import Folds
from .refining import LEVELS, refine
from .teeth import Jaw

FACE_FROM = 75 * MM  # in z; the skin behind that is refined only where it is coarse
FOLDED = 0.1 * MM  # where a fold moves the skin by this much, the mesh is to be fine
# The longest that an edge should be.
IN_FOLDS = 2.4 * MM
ON_FACE = 3.6 * MM
ELSEWHERE = 16 * MM
BROW_LIFT = 0.45 * MM
LASH_TURN = np.radians(48)  # down, as the lid shuts
TONGUE = np.array([0.72, 0.36, 0.37])
STILL = 0.01 * MM


@dataclass(frozen=True, eq=False)
class Part:
    vertices: Floats
    polygons: list[Ints]
    parts: Ints
    materials: Ints
    colours: Floats
    shapes: Floats  # (58, n, 3), as sculpting.NAMES

    @staticmethod
    def of(piece: Piece, name: str, material: str, shapes: Floats | None = None) -> "Part":
        count = len(piece.vertices)
        return Part(
            piece.vertices,
            list(piece.quads),
            np.full(count, PARTS.index(name)),
            np.full(len(piece.quads), MATERIALS.index(material)),
            piece.colours,
            np.zeros((len(sculpting.NAMES), count, 3)) if shapes is None else shapes,
        )

    def mesh(self) -> Mesh:
        return _mesh(self.vertices, self.polygons)


def _mesh(vertices: Floats, polygons: list[Ints]) -> Mesh:
    return Mesh(vertices, triangulate(np.concatenate(polygons), np.array(list(map(len, polygons)))))


def _levels(assembly: Assembly, quads: Ints) -> Ints:
    vertices = assembly.head.vertices[: assembly.template_size]
    skin = assembly.head.surfaces[quads[:, 0]] == 0
    trial = refine(quads, np.full(len(quads), LEVELS))
    reach = Folds(_mesh(trial.through(vertices), trial.polygons)).reach()
    is_folded = reach[np.array(trial.polygons)].reshape(len(quads), -1).max(axis=1) > FOLDED
    hidden = np.any([each.inside & (each.distance > 4 * MM) for each in template_openings()], axis=0)
    is_hidden = np.pad(hidden, (0, len(vertices) - len(hidden)))[quads].all(axis=1)
    is_face = vertices[quads, 2].max(axis=1) > FACE_FROM
    longest = np.linalg.norm(vertices[quads] - vertices[np.roll(quads, 1, axis=1)], axis=2).max(axis=1)
    wanted = np.where(is_folded, IN_FOLDS, np.where(is_face, ON_FACE, ELSEWHERE))
    levels = np.ceil(np.log2(longest / wanted)).clip(0, 1 + is_folded).astype(int)
    levels = np.maximum(levels, is_face & (np.abs(vertices[quads, 0]).max(axis=1) < 50 * MM)) * ~is_hidden
    is_front = (vertices[quads, 2] > assembly.eye_centres[0, 2] + 0.3 * EYE_RADIUS).all(axis=1)
    return np.where(skin, levels, is_front)


def _from_lids(vertices: Floats) -> Floats:
    skin = template().skin.vertices
    edges = []
    for eye in template_openings()[:2]:
        first, last = eye.corners.sample(skin)
        for rim in (eye.upper, eye.lower):
            knots = np.vstack([first, rim.sample(skin), last])
            edges.append(CubicSpline(np.linspace(0, 1, len(knots)), knots)(np.linspace(0, 1, 100)))
    return cKDTree(np.concatenate(edges)).query(vertices)[0]


def _face(assembly: Assembly, sculpted: Floats, rng: np.random.Generator) -> Part:
    """The skin and the eyeballs."""
    head = assembly.head
    count = assembly.template_size
    quads = head.quads[head.quads[:, 0] < count]
    fine = refine(quads, _levels(assembly, quads))

    def refined(values: Floats) -> Floats:
        return fine.smooth(np.pad(values, (0, count - len(values))))

    vertices = fine.through(head.vertices[:count])
    is_eye = refined(1.0 * head.surfaces[:count]) > 0.5
    is_left = (vertices[:, 0] > 0).astype(int)
    directions = unit(vertices - assembly.eye_centres[is_left])
    vertices[is_eye] = (assembly.eye_centres[is_left] + EYE_RADIUS * directions)[is_eye]

    mesh = _mesh(vertices, fine.polygons)
    folds = Folds(mesh)
    shapes = np.array([fine.through(np.pad(shape, ((0, count - len(shape)), (0, 0)))) for shape in sculpted])
    for name, shape in zip(sculpting.NAMES, shapes, strict=True):
        shape += (folds.heights(name) * ~is_eye)[:, None] * mesh.moved(vertices + shape / 2).vertex_normals()
    vertices += folds.heights("rest")[:, None] * mesh.vertex_normals()

    lips, throat = (refined(assembly.skin_mask(name)) for name in ("lips", "inside-mouth"))
    right, left, _ = template_openings()
    lid_side = refined(np.where(right.distance < left.distance, right.side, left.side))
    colours = painting.skin_colours(vertices, lips, throat, _from_lids(vertices), lid_side)
    colours[is_eye] = painting.eye_colours(directions[is_eye], rng)
    polar = np.degrees(np.arccos(directions[:, 2].clip(-1, 1)))
    materials = [
        _material(is_eye[each[0]], polar[each].mean(), lips[each].mean(), throat[each].mean()) for each in fine.polygons
    ]
    return Part(vertices, fine.polygons, is_eye * (1 + is_left), np.array(materials), colours, shapes)


def _material(is_eye: bool, polar: float, lips: float, throat: float) -> int:
    if is_eye:
        name = "Pupil" if polar < painting.PUPIL_EDGE else "Iris" if polar < painting.IRIS_EDGE else "Sclera"
    else:
        name = "Mouth" if throat > 0.5 else "Lips" if lips > 0.5 else "Skin"
    return MATERIALS.index(name)


def _jaws(assembly: Assembly) -> list[Part]:
    head = assembly.head
    lower = (head.surfaces == SURFACES.index("Teeth")) & head.shapes[arkit.INDEX["jawOpen"]].any(axis=1)
    motion = affine_motion(head.vertices[lower], _padded(head.shapes[:, lower]))
    parts = []
    for name, jaw in (("Upper Teeth", Jaw(upper=True)), ("Lower Teeth", Jaw(upper=False))):
        for material, piece in (("Teeth", jaw.teeth()), ("Gums", jaw.gum())):
            moves = np.c_[piece.vertices, np.ones(len(piece.vertices))] @ motion
            parts.append(Part.of(piece, name, material, moves * (name == "Lower Teeth")))
    return parts


def _padded(shapes: Floats) -> Floats:
    return np.pad(shapes, ((0, len(sculpting.NAMES) - len(shapes)), (0, 0), (0, 0)))


def _tongue(assembly: Assembly) -> tuple[Part, Floats]:
    """With its rise."""
    head = assembly.head
    own = np.flatnonzero(head.surfaces == SURFACES.index("Tongue"))
    quads = head.quads[np.isin(head.quads[:, 0], own)] - own[0]
    fine = refine(quads, np.ones(len(quads), int))
    vertices = fine.smooth(head.vertices[own])
    groove = np.exp(-((vertices[:, 0] / (3 * MM)) ** 2)) * (_mesh(vertices, fine.polygons).vertex_normals()[:, 1] > 0.5)
    vertices[:, 1] -= 0.8 * MM * groove
    deep = (vertices[:, 2].max() - vertices[:, 2]) / np.ptp(vertices[:, 2])
    piece = Piece(vertices, np.array(fine.polygons), TONGUE * (1 - 0.15 * groove - 0.6 * deep)[:, None])
    shapes = np.array([fine.smooth(shape) for shape in _padded(head.shapes[:, own])])
    return Part.of(piece, "Tongue", "Tongue", shapes), fine.smooth(head.tongue_up()[own])


def _brows(face: Part, rng: np.random.Generator) -> Part:
    flat = hair.brows(rng)
    mesh = face.mesh()
    feet = FrontView.of(mesh, np.array([0, 0.05, 0]), (0.16, 0.05), 0.1 * MM).under(flat.vertices)[0]

    def lifted(vertices: Floats) -> Floats:
        return feet.sample(vertices + BROW_LIFT * mesh.moved(vertices).vertex_normals())

    rest = lifted(face.vertices)
    shapes = np.array([lifted(face.vertices + shape) - rest for shape in face.shapes])
    return Part.of(Piece(rest, flat.quads, flat.colours), "Brows", "Brows", shapes)


def _lashes(sculpted: Floats, eye: int, upper: bool, rng: np.random.Generator) -> Part:
    opening = template_openings()[eye]
    piece, roots = hair.lashes(opening, upper, rng)
    skin = template().skin
    own = Mesh(skin.vertices, skin.triangles[(opening.side[skin.triangles] * (1 if upper else -1)).min(axis=1) > -0.3])
    shapes = ClosestPoints(own, 0.5 * MM).find(roots)[0].sample(sculpted)
    if upper:
        arms = piece.vertices - roots
        lowering = opening.upper.sample(sculpted)[:, MIDDLE, 1]
        turning = Rotation.from_euler("x", LASH_TURN).apply(arms) - arms
        shapes += (lowering / lowering.min())[:, None, None] * turning
    return Part.of(piece, "Lashes", "Lashes", shapes)


def _hair(assembly: Assembly, face: Part, rng: np.random.Generator) -> Part:
    skin = template().skin
    facing = (skin.vertex_normals() * unit(skin.vertices - hair.SKULL)).sum(axis=1) > 0.3
    lining = np.any([each.inside for each in template_openings()], axis=0)
    piece = hair.scalp(skin, facing & ~lining & (assembly.skin_mask("ears") < 0.05), rng)
    shapes = ClosestPoints(face.mesh(), 2 * MM).find(piece.vertices)[0].sample(face.shapes)
    return Part.of(piece, "Hair", "Hair", shapes)


def character(assembly: Assembly, sculpted: Floats) -> Character:
    """For the shapes of sculpting.py."""
    rng = np.random.default_rng(0)
    face = _face(assembly, sculpted, rng)
    tongue, rising = _tongue(assembly)
    lashes = [_lashes(sculpted, eye, upper, rng) for eye in (0, 1) for upper in (True, False)]
    parts = [face, *_jaws(assembly), tongue, _brows(face, rng), *lashes, _hair(assembly, face, rng)]
    starts = np.cumsum([0, *(len(part.vertices) for part in parts)])
    polygons = [each + start for part, start in zip(parts, starts, strict=False) for each in part.polygons]
    labels = np.concatenate([part.parts for part in parts])
    shapes = np.concatenate([part.shapes for part in parts], axis=1)
    keys = dict(zip(sculpting.NAMES, shapes, strict=True))
    shutting = closures(acting_shapes(), 0) + closures(acting_shapes(), 1)
    keys |= dict(zip(correctives.ON_LIDS, correctives.lid_correctives(shapes, shutting), strict=True))
    keys[UP_NAME] = np.zeros_like(shapes[0])
    keys[UP_NAME][labels == PARTS.index("Tongue")] = rising
    shapes = np.array([keys[name] for name in KEYS], np.float32)
    shapes[np.linalg.norm(shapes, axis=2) < STILL] = 0
    return Character(
        np.concatenate([part.vertices for part in parts], dtype=np.float32),
        np.concatenate(polygons).astype(np.int32),
        np.array(list(map(len, polygons)), np.int8),
        labels.astype(np.int8),
        np.concatenate([part.materials for part in parts]).astype(np.int8),
        np.concatenate([part.colours for part in parts], dtype=np.float32).clip(0, 1),
        shapes,
        assembly.eye_centres,
    )
