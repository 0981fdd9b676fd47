"""Random adults from MakeHuman's targets, and the identity basis that spans them."""

import re
from collections import defaultdict

import numpy as np

from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.geometry.poisson import PoissonSolver
from facedef.geometry.rigid import fit_similarity

from .assembly import Assembly

FEATURES = ("head", "forehead", "eyebrows", "eyes", "nose", "mouth", "cheek", "chin", "neck", "asym")
# These move the whole head or the body, or are expressions rather than faces.
SKIPPED = re.compile(r"head-trans|head-angle|neck-trans|measure-|asymm-|mouth-angles|jaw-drop")
FEATURE_SPREAD = 0.22  # standard deviation of a target's weight
ASYMMETRY_SPREAD = 0.1
STYLE_SPREAD = 0.14  # how far one person's expression departs from another's, as a share of its size
STYLE_LENGTH = 0.04  # metres over which that departure changes


class Population:
    def __init__(self, assembly: Assembly) -> None:
        source = assembly.source
        self._assembly = assembly
        self._types = np.array(
            [
                [
                    [source.target(f"macrodetails/{people}-{sex}-{age}") for age in ("young", "old")]
                    for sex in ("female", "male")
                ]
                for people in ("african", "asian", "caucasian")
            ]
        )
        features: dict[str, Floats] = defaultdict(lambda: np.zeros_like(source.vertices))
        for folder in FEATURES:
            for name in source.target_names(folder):
                if not SKIPPED.search(name):  # left and right halves of one feature go together
                    features[re.sub(r"^[lr]-", "", name)] += source.target(f"{folder}/{name}")
        self._features = np.array(list(features.values()), np.float32)
        self._spreads = np.array([ASYMMETRY_SPREAD if name.startswith("asym") else FEATURE_SPREAD for name in features])

    def draw(self, rng: np.random.Generator) -> Floats:
        """(n, 3) one person's head, at the size and place of the template: one camera sees neither."""
        male = rng.beta(0.5, 0.5)
        old = rng.beta(1, 2)
        mix = np.einsum("p,s,a->psa", rng.dirichlet([0.5, 0.5, 0.7]), [1 - male, male], [1 - old, old])
        weights = (rng.normal(size=len(self._spreads)) * self._spreads).clip(0, 0.9).astype(np.float32)
        moves = np.tensordot(mix, self._types, 3) + np.tensordot(weights, self._features, 1)
        rest = self._assembly.head.vertices
        person = rest + self._assembly.carry(moves)
        scale, rotation, shift = fit_similarity(person, rest, self.face_weights())
        return scale * person @ rotation.T + shift

    def face_weights(self) -> Floats:
        """(n,) area of each vertex, with the face counting far more than skull and neck."""
        head = self._assembly.head
        return head.mesh().vertex_areas() * (head.surfaces == 0) * np.where(head.vertices[:, 2] > 0.07, 1, 0.02)

    def basis(self, rng: np.random.Generator, count: int, people: int = 600) -> Floats:
        """(count, template vertices, 3) principal displacements, each one standard deviation long."""
        size = self._assembly.template_size
        moves = np.array([self.draw(rng) - self._assembly.head.vertices for _ in range(people)])[:, :size]
        # The square root of the area keeps the small triangles of lids and lips in view.
        weighted = (moves * self.face_weights()[:size, None] ** 0.25).reshape(people, -1)
        mixes = np.linalg.eigh(weighted @ weighted.T)[1][:, ::-1][:, :count]
        return np.tensordot(mixes.T, moves, 1) / np.sqrt(people)


class Performer:
    """One synthetic person, who has a face and a way of moving it."""

    def __init__(self, assembly: Assembly, vertices: Floats, rng: np.random.Generator) -> None:
        head = assembly.head
        template = assembly.template()
        size = assembly.template_size
        self.vertices = vertices
        self.rest = template.moved(vertices[:size])
        self.shapes = head.shapes.copy()
        solver = PoissonSolver(self.rest, assembly.anchored())
        # What the tracker will expect of this face: the template's expressions, transferred.
        self.expected = solver.solve(assembly.expressions).astype(np.float32)
        self.shapes[:, :size] = self.expected
        self.shapes = assembly.with_brows(self.shapes)
        for index, name in enumerate(arkit.NAMES):
            if not name.startswith(("eye", "jaw", "mouthClose")):  # bones and contact leave these no freedom
                self.shapes[index] = _in_own_way(self.shapes[index], head.vertices, rng)


def _in_own_way(moves: Floats, vertices: Floats, rng: np.random.Generator) -> Floats:
    """A shape whose size and direction vary smoothly over the face."""
    waves = np.cos(vertices @ rng.normal(size=(3, 8)) / STYLE_LENGTH + rng.uniform(0, 2 * np.pi, 8)) / 2
    gain = waves @ rng.normal(size=(8, 1))
    turn = waves @ rng.normal(size=(8, 3))
    return moves + STYLE_SPREAD * (gain * moves + np.cross(turn, moves))
