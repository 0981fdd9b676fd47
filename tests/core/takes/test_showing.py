from dataclasses import replace

import numpy as np
from hypothesis import given
from numpy.testing import assert_array_equal

from facedef.takes.fixes import landmarks_at
from facedef.takes.showing import cut_out, head_window

from ...helpers import rngs


@given(rng=rngs)
def test_the_window_holds_the_face_wherever_it_goes(acted_take, rng):
    path = np.linspace(*rng.uniform([-0.1, -0.1, -1.5], [0.1, 0.1, -0.8], (2, 3)), len(acted_take.times))
    take = replace(acted_take, positions=acted_take.positions + path)
    middle, size = head_window(take)
    for frame in (3, 50, len(path) - 4):
        assert (np.abs(take.filming.camera.project(landmarks_at(take, frame))[:, :2] - middle) < size / 2).all()
    assert size[1] < 1.2 * take.filming.camera.height


def test_a_window_beyond_the_picture_is_black_there():
    picture = np.random.default_rng(0).integers(1, 255, (10, 10, 3), np.uint8)
    window = cut_out(picture, np.array([1, 6]), np.array([6, 8]), 8)
    assert_array_equal(window[:, 2:], picture[2:, :4])
    assert not window[:, :2].any()
