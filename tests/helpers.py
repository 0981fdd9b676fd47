"""Small inputs that tests of several folders use."""

from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from facedef import Take
from facedef.geometry.mesh import Mesh, triangulate
from tools.builtin.performances import weights_of

rngs = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def bumpy_sheet(rng, side=6):
    grid = np.arange(side * side).reshape(side, side)
    quads = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=-1)
    vertices = np.c_[grid.ravel() % side, grid.ravel() // side, np.zeros(side * side)]
    return Mesh(
        vertices + rng.uniform(-0.25, 0.25, vertices.shape), triangulate(quads.ravel(), np.full((side - 1) ** 2, 4))
    )


DATA = Path(__file__).parent / "data"


def rising(pose, rate=30, seconds=1, yaw=0):
    """From rest to the pose at an even pace."""
    times = np.arange(rate * seconds + 1) / rate
    share = times[:, None] / seconds
    count = len(times)
    turns = Rotation.from_rotvec(share * [0, yaw, 0]).as_matrix()
    return Take("a", times, share * weights_of(pose), turns, np.zeros((count, 3)), np.ones(count), 0)
