import cv2
import numpy as np
from hypothesis import given
from numpy.testing import assert_allclose

from facedef.vision.patches import Patches, Texture

from ...helpers import rngs


@given(rngs)
def test_patches_are_found_in_another_light(rng):
    grain = cv2.GaussianBlur(rng.normal(0, 40, (96, 96)), (0, 0), 1.5) + 120
    shift = rng.uniform(-2.5, 2.5, 2)
    moved = cv2.warpAffine(grain, np.c_[np.eye(2), shift], (96, 96)) * np.linspace(0.6, 1.2, 96)
    texture = Texture(np.ones((96, 96), np.float32))
    pixels = np.array([[36, 40], [56, 50]])
    found, correlations = Patches(texture(grain.astype(np.uint8)), pixels).find(
        texture(moved.astype(np.uint8)), np.zeros((2, 2), np.float32)
    )
    assert_allclose(found, [shift, shift], atol=0.3)
    assert correlations.min() > 0.85
