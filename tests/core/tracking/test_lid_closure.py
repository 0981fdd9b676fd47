import numpy as np

from facedef.tracking.lid_closure import lid_closure
from facedef.vision.topology import COUNT, LOWER_LIDS


def eyes(right, left):
    """Landmarks with flat upper lids, and openings in millimetres."""
    points = np.zeros((COUNT, 3))
    points[LOWER_LIDS[:, 2:5], 1] = -np.array([[right], [left]]) / 1000
    return points


def test_the_narrowed_eye_of_a_held_wink_does_not_count_as_shut():
    right, left = lid_closure(np.array([eyes(3.3, 1.0)] * 10), eyes(7.5, 7.5), np.arange(10) / 30)[5]
    assert left > 0.99
    assert right < 0.85
