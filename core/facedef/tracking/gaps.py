"""The frames in which the face was not seen."""

import numpy as np
from scipy.spatial.transform import Rotation

from ..common.arrays import Floats
from ..geometry.camera import facing_camera
from ..geometry.mesh import ramp
from ..geometry.polyline import bridged
from .solver import DEFORMATION, POSITION, ROTATION

EASE = 0.25, 0.75  # seconds from the nearest sighting, over which face and head go to rest


def across_gaps(seen: Floats, states: Floats, reference: Rotation, times: Floats) -> tuple[Floats, Floats, Floats]:
    """Coordinates, rotations and positions at all the times, from the states at those at which the face was `seen`.

    A short gap is bridged. In a long one nothing is known, so the face relaxes and the head faces the camera.
    """
    states = bridged(seen, states, times)
    after = np.searchsorted(seen, times)
    away = np.minimum(*(np.abs(times - seen[index.clip(0, len(seen) - 1)]) for index in (after - 1, after)))
    ease = ramp(away, *EASE)[:, None]
    positions = states[:, POSITION]
    turned = (Rotation.from_rotvec(states[:, ROTATION]) * reference).as_matrix()
    at_rest = (Rotation.from_matrix(facing_camera(positions, turned)) * reference.inv()).as_rotvec()
    rotations = Rotation.from_rotvec(states[:, ROTATION] + ease * (at_rest - states[:, ROTATION])) * reference
    return states[:, DEFORMATION] * (1 - ease), rotations.as_matrix(), positions
