"""Synthetic people who perform, as the built-in model's recipe draws them but from other seeds."""

from collections.abc import Iterator

import numpy as np

from facedef.common.arrays import Floats
from facedef.geometry.mesh import Mesh
from tools.builtin.assembly import Assembly
from tools.builtin.identities import Performer, Population
from tools.builtin.makehuman import MakeHuman
from tools.builtin.performances import RATE, routine

SEED = 7


def people(count: int, frames: int) -> Iterator[tuple[Mesh, Floats, Floats]]:
    """Each one's rest face, expressions (52, n, 3) and weights (frames, 52)."""
    assembly = Assembly(MakeHuman())
    population = Population(assembly)
    for number in range(count):
        rng = np.random.default_rng([SEED, number])
        performer = Performer(assembly, population.draw(rng), rng)
        weights = np.concatenate(routine(rng, frames // (3 * RATE) + 1))[:frames]
        yield performer.rest, performer.expected.astype(np.float32), weights.astype(np.float32)
