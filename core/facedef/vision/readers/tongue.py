"""Whether the tongue sticks out, as the landmark network says."""

from ..face_image import FaceImage


def read(face: FaceImage) -> float:
    """A probability. It is about 0.5 to 0.9 while the tongue is well out, and misses a tip that only licks the lips."""
    return face.tongue
