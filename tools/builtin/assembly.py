"""The built-in head: MakeHuman's skin and tongue with our own parts, and its 52 shapes mended."""

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from facedef.common import arkit
from facedef.common.arrays import Bools, Floats, Ints
from facedef.common.units import MM
from facedef.geometry.gradients import deformations
from facedef.geometry.laplacian import smooth
from facedef.geometry.mesh import Mesh, SurfacePoints, ramp, triangulate
from facedef.geometry.raster import Fragments, rasterise
from facedef.geometry.rigid import fit_similarity
from facedef.model.head import LOWER_LIP, MATERIALS, SURFACES, Head
from facedef.model.tongue import tongue_out

from . import parts
from .makehuman import MakeHuman
from .parts import Piece

NECK_CUT = np.array([0, 1, 0.42]), -88 * MM  # a plane, lower at the throat than at the nape
LIP_SEAL = 0.022  # this much mouthClose shuts the slit between MakeHuman's resting lips
SKIN, LIPS, THROAT, LASHES, TONGUE = np.array(
    [(0.84, 0.66, 0.56), (0.76, 0.46, 0.44), (0.36, 0.11, 0.12), (0.2, 0.13, 0.11), (0.7, 0.32, 0.34)]
)
# MakeHuman's shapes are timid. These factors bring a weight of one to what a real face can do.
GAINS = {
    "browInnerUp": 2.2, "browOuterUp": 2.7, "mouthLeft": 1.7, "mouthRight": 1.7, "mouthLowerDown": 1.5,
    "mouthUpperUp": 1.3, "mouthStretch": 1.2, "mouthPucker": 1.3, "mouthShrugLower": 1.3, "noseSneer": 1.9,
    "mouthPress": 0.6, "mouthFunnel": 1.7, "mouthFrown": 1.25, "browDown": 1.15,
    "cheekSquint": 0.7, "mouthSmile": 0.9, "eyeLookDown": 1.5, "eyeLookUp": 1.3,
}  # fmt: skip
# Some end in a crease at the nose or the brow. They are blurred over this distance.
BLURS = {"mouthLeft": 6 * MM, "mouthRight": 6 * MM, "noseSneer": 3.5 * MM, "browDown": 4 * MM, "mouthPucker": 2 * MM,
         "mouthSmile": 2 * MM, "browInnerUp": 5 * MM, "browOuterUp": 8 * MM,
         "cheekSquint": 2 * MM, "mouthRollUpper": 1.5 * MM, "mouthFunnel": 4 * MM}  # fmt: skip
# Real skin drags its surroundings along. These get a halo: the radius and the strength of a blurred copy.
HALOS = {"mouthUpperUp": (12 * MM, 0.6), "mouthSmile": (14 * MM, 0.35), "cheekSquint": (10 * MM, 0.6)}
# MakeHuman moves the lower lip alone, but its muscles lie in the chin. How far that goes with it, up and forwards.
CHIN_MOVES = {"mouthShrugLower": (6 * MM, 3 * MM), "mouthPress": (1.5 * MM, 1 * MM),
              "mouthLowerDown": (-2 * MM, -1 * MM), "mouthFunnel": (-3 * MM, 0)}  # fmt: skip
SMILE_PARTING = 0.55  # this much mouthLowerDown keeps a smile's lower lip from riding up into the upper
SNEER_BROW = 0.65  # the share of its pull on the brows that a sneer keeps, so that it is no second browDown
SNEER_LIFT = 0.7  # the muscle that wrinkles the nose also raises the lip, by this much mouthUpperUp
FRONT_PIXEL = 0.2 * MM
FRONT_SIZE = 1000


def _front_view(mesh: Mesh) -> Fragments:
    return rasterise(mesh.vertices * [1, -1, -1] / FRONT_PIXEL + FRONT_SIZE / 2, mesh.triangles, (FRONT_SIZE,) * 2)


def _seen_from_front(mesh: Mesh, points: Floats) -> SurfacePoints:
    view = _front_view(mesh)
    column, row = (points[:, :2] * [1, -1] / FRONT_PIXEL + FRONT_SIZE / 2).astype(int).T
    hits = np.searchsorted(view.pixels, row * FRONT_SIZE + column)
    return SurfacePoints(view.points.corners[hits], view.points.weights[hits].astype(float))


def _materials(head: Piece, surfaces: Ints) -> Ints:
    """For each quad, the material of its surface whose colour is nearest to its own."""
    swatches = {
        "Skin": {"Skin": SKIN, "Lips": LIPS, "Mouth": THROAT, "Brows": LASHES},
        "Eyes": {"Sclera": parts.EYE_RINGS[38], "Iris": parts.EYE_RINGS[15], "Pupil": parts.EYE_RINGS[7.5]},
        "Teeth": {"Teeth": np.array(parts.ENAMEL) * 0.7, "Gums": parts.GUM},
        "Tongue": {"Tongue": TONGUE},
        "Brows": {"Brows": parts.HAIR},
    }
    materials = np.zeros(len(head.quads), np.int8)
    for surface, choices in swatches.items():
        quads = surfaces[head.quads[:, 0]] == SURFACES.index(surface)
        misses = head.colours[head.quads[quads]].mean(axis=1)[:, None] - np.array(list(choices.values()))
        materials[quads] = np.array([MATERIALS.index(name) for name in choices])[(misses**2).sum(axis=2).argmin(axis=1)]
    return materials


class Assembly:
    """Builds the head once, then carries any change of MakeHuman's mesh over to it."""

    def __init__(self, source: MakeHuman) -> None:
        self.source = source
        body = source.quads["body"]
        height = source.vertices @ NECK_CUT[0] - NECK_CUT[1]
        kept = (height[body].max(axis=1) > 2 * MM) & (source.vertices[body, 1].min(axis=1) > -0.15)
        self._skin, quads = np.unique(body[kept], return_inverse=True)
        rim = np.intersect1d(body[kept], body[~kept])
        self._tongue, tongue_quads = np.unique(source.quads["helper-tongue"], return_inverse=True)
        rest = source.vertices + LIP_SEAL * source.face_unit("mouthClose")
        rest[rim, 1] -= height[rim]
        skin = Piece(rest[self._skin], quads.reshape(-1, 4), self.skin_colours(SKIN, LIPS))
        self._surface = surface = Mesh(skin.vertices, triangulate(quads.ravel(), np.full(len(skin.quads), 4)))

        self.eye_centres = np.array([source.vertices[source.group(f"joint-{s}-eye")].mean(axis=0) for s in "rl"])
        self._rigid = {
            "helper-r-eye": parts.eyeball(self.eye_centres[0]),
            "helper-l-eye": parts.eyeball(self.eye_centres[1]),
            "helper-upper-teeth": parts.teeth(upper=True),
            "helper-lower-teeth": parts.teeth(upper=False),
        }
        tongue = Piece(
            source.vertices[self._tongue], tongue_quads.reshape(-1, 4), np.tile(TONGUE, (len(self._tongue), 1))
        )
        hairs = parts.brow_hairs(np.random.default_rng(0))
        self._roots = _seen_from_front(surface, hairs.vertices)
        lifted = self._roots.sample(skin.vertices + 0.45 * MM * surface.vertex_normals())
        pieces = [skin, *self._rigid.values(), tongue, Piece(lifted, hairs.quads, hairs.colours)]
        names = ("Skin", "Eyes", "Eyes", "Teeth", "Teeth", "Tongue", "Brows")
        self._piece = np.repeat(np.arange(len(pieces)), [len(piece.vertices) for piece in pieces])
        self.template_size = int((self._piece <= 2).sum())  # skin and eyeballs

        whole = parts.joined(pieces)
        surfaces = np.array([SURFACES.index(name) for name in names], np.int8)[self._piece]
        shapes = np.zeros((len(arkit.NAMES), len(whole.vertices), 3), np.float32)
        self.head = Head(
            whole.vertices,
            whole.quads.astype(np.int32),
            surfaces,
            _materials(whole, surfaces),
            whole.colours.astype(np.float32),
            shapes,
        )
        shapes[:] = [self._shape(name) for name in arkit.NAMES]
        self.expressions = deformations(self.template(), shapes[:, : self.template_size])

    def template(self) -> Mesh:
        mesh = self.head.mesh()
        return Mesh(mesh.vertices[: self.template_size], mesh.triangles[mesh.triangles[:, 0] < self.template_size])

    def anchored(self) -> Bools:
        """The template's skin that no expression moves: skull, ears and the base of the neck."""
        still = ~self.head.shapes.any(axis=(0, 2))
        outer = (self.head.vertices[:, 2] < 40 * MM) | (self.head.vertices[:, 1] > 110 * MM)
        return (still & outer & (self._piece == 0))[: self.template_size]

    def skin_mask(self, name: str) -> Floats:
        return self.source.mask(name)[self._skin]

    def skin_colours(self, skin: Floats, lips: Floats) -> Floats:
        colours = np.tile(skin, (len(self._skin), 1))
        heights = self.source.vertices[self._skin, 1]
        lids = self.source.mask("eyelids")[self._skin]
        lashes = ((lids - 0.72) / 0.28).clip(0, 1) * np.where(heights > 31 * MM, 0.9, 0.3)
        for mask, colour in (
            (self.source.mask("lips")[self._skin], lips),
            (self.source.mask("inside-mouth")[self._skin], THROAT),
            (lashes, LASHES),
        ):
            colours += mask[:, None] * (colour - colours)
        return colours

    def carry(self, moves: Floats) -> Floats:
        """(n, 3) displacement of the head for a displacement of MakeHuman's whole mesh."""
        carried = [moves[self._skin]]
        for group, piece in self._rigid.items():
            helper = self.source.vertices[self.source.group(group)]
            scale, rotation, shift = fit_similarity(helper, helper + moves[self.source.group(group)])
            if "eye" in group:  # eyes look ahead whatever the socket's shape
                shift += scale * (rotation - np.eye(3)) @ helper.mean(axis=0)
                rotation = np.eye(3)
            carried.append(scale * piece.vertices @ rotation.T + shift - piece.vertices)
        return np.concatenate([*carried, moves[self._tongue], self._roots.sample(moves[self._skin])])

    def with_brows(self, shapes: Floats) -> Floats:
        """Shapes (k, n, 3) whose brows are put back on their skin."""
        return np.concatenate(
            [shapes[:, : -len(self._roots.corners)], self._roots.sample(shapes)], axis=1, dtype=np.float32
        )

    def _shape(self, name: str) -> Floats:
        stem = name if name in GAINS else name.removesuffix("Left").removesuffix("Right")
        unit = self.source.face_unit(name)
        if stem in BLURS:
            unit[self._skin] = smooth(self._surface, unit[self._skin], BLURS[stem])
        if stem.startswith("brow"):  # the blur must not open the eyes, or a blink under raised brows would not shut
            rims = self._surface.vertices[self.source.mask("eyelids")[self._skin] > 0.9]
            unit[self._skin] *= ramp(cKDTree(rims).query(self._surface.vertices)[0], 0, 9 * MM)[:, None]
        if stem in HALOS:
            unit[self._skin] += HALOS[stem][1] * smooth(self._surface, unit[self._skin], HALOS[stem][0])
        x, y, _ = self._surface.vertices.T
        if stem == "noseSneer":
            unit[self._skin] *= 1 - (1 - SNEER_BROW) * ramp(y, 25 * MM, 42 * MM)[:, None]
        if stem == "mouthPress":  # MakeHuman's also lifts the corners, as a smile does
            unit[self._skin] *= 1 - 0.65 * ramp(np.abs(x), 10 * MM, 24 * MM)[:, None]
        if stem == "mouthFunnel":  # and this one drags the nose down
            unit[self._skin] *= 1 - 0.8 * ramp(y, -26 * MM, -14 * MM)[:, None]
        unit *= GAINS.get(stem, 1.0)
        if stem in CHIN_MOVES:
            side = 1 if name == stem else ramp(x * (1 if name.endswith("Left") else -1), -15 * MM, 15 * MM)
            unit[self._skin, 1:] += np.outer(side * self._chin(), CHIN_MOVES[stem])
        if name == "tongueOut":  # MakeHuman's goes through the lower lip
            unit[self._tongue] = tongue_out(self.source.vertices[self._tongue], LOWER_LIP)
        moves = self.carry(unit)
        if stem == "mouthSmile":
            moves += SMILE_PARTING * self._shape(name.replace(stem, "mouthLowerDown"))
        if stem == "noseSneer":
            moves += SNEER_LIFT * self._shape(name.replace(stem, "mouthUpperUp"))
        if name == "jawOpen":
            moves[: len(self._skin), 1] += self._throat_drop(moves[: len(self._skin)])
        moves[np.linalg.norm(moves, axis=1) < 0.02 * MM] = 0
        for eye, (yaw, pitch) in enumerate(arkit.gaze_matrix()[arkit.INDEX[name]]):
            ball = self._piece == 1 + eye
            arms = self.head.vertices[ball] - self.eye_centres[eye]
            moves[ball] = Rotation.from_euler("YX", [yaw, pitch]).apply(arms) - arms
        if name.startswith("eyeBlink"):
            moves *= self._closing_weight(moves, eye=arkit.SIDES.index(name.removeprefix("eyeBlink")))
        return moves

    def _chin(self) -> Floats:
        """One on the ball of the chin, and zero from the lower lip up and from the throat back."""
        x, y, z = self._surface.vertices.T
        outside = self.source.mask("inside-mouth")[self._skin] < 0.1
        return outside * ramp(y, -44 * MM, -62 * MM) * ramp(np.abs(x), 42 * MM, 8 * MM) * ramp(z, 85 * MM, 122 * MM)

    def _throat_drop(self, moves: Floats) -> Floats:
        """The floor of the mouth goes down with the chin. MakeHuman leaves it behind, which hollows the throat."""
        x, y, z = self._surface.vertices.T
        outside = self.source.mask("inside-mouth")[self._skin] < 0.1
        under = ramp(y, -0.05, -0.075) * ramp(y, -0.125, -0.088) * ramp(z, 0.02, 0.08) * ramp(np.abs(x), 0.055, 0.015)
        chin = moves[outside & (np.abs(x) < 0.005) & (np.abs(y + 0.068) < 0.006) & (z > 0.12), 1].mean()
        return outside * under * (chin - moves[:, 1]).clip(max=0) * ramp(z, -0.02, 0.12)

    def _closing_weight(self, blink: Floats, eye: int) -> float:
        """The least weight that hides the eyeball. MakeHuman's blink goes on through the lower lid."""
        template = self.template()
        low = 0.5
        high = 1.0
        for _ in range(7):
            weight = (low + high) / 2
            view = _front_view(template.moved(template.vertices + weight * blink[: self.template_size]))
            showing = (self._piece[view.points.corners[:, 0]] == 1 + eye).sum() * FRONT_PIXEL**2
            low, high = (weight, high) if showing > 0.3 * MM**2 else (low, weight)
        return high
