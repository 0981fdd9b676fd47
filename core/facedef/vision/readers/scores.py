"""The blendshape network's rough score for each ARKit expression."""

from ...common.arrays import Floats
from ..face_image import FaceImage


def read(face: FaceImage) -> Floats:
    """(52,) from 0 to 1, in the order of arkit.NAMES."""
    return face.networks.scores(face.landmarks)
