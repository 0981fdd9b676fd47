"""The built-in character's shapes."""

import numpy as np
import pytest

from facedef.common.units import MM
from facedef.geometry.mesh import Mesh
from facedef.geometry.views import FrontView
from facedef.model.builtin import builtin_model
from facedef.model.character import builtin_character
from tools.builtin.performances import weights_of

HEAD = builtin_character()


def moves(pose):
    return HEAD.posed(weights_of(pose)) - HEAD.vertices


def showing(pose, *parts):
    """(p, 3) the points of some parts that are seen from the front, one for each quarter of a square millimetre."""
    mesh = Mesh(HEAD.posed(weights_of(pose)), HEAD.mesh().triangles)
    points = FrontView.of(mesh, np.zeros(2), (0.12, 0.2), 0.5 * MM).fragments.points
    return points.sample(mesh.vertices)[np.isin(points.corners[:, 0], HEAD.part(*parts))]


def test_a_blink_hides_the_eyes_and_leaves_the_brows_alone():
    assert np.abs(moves({"eyeBlink": 1})[HEAD.part("Brows")]).max() < 0.5 * MM
    assert len(showing({"eyeBlink": 1}, "Left Eye")) < 0.02 * len(showing({}, "Left Eye"))


def test_a_smile_lifts_the_cheeks_and_lower_lids_and_shows_the_upper_teeth():
    rise = builtin_model().landmarks.sample(moves({"mouthSmile": 1}))[:, 1]
    assert rise[[50, 280]].min() > 2 * MM
    assert rise[[145, 374]].min() > 0.5 * MM
    assert len(showing({"mouthSmile": 1}, "Upper Teeth")) > 400 > 10 * len(showing({}, "Upper Teeth"))


@pytest.mark.parametrize(
    "pose",
    [
        {"mouthPucker": 1},
        {"mouthPress": 1, "mouthSmile": 0.8},
        {"mouthRollLower": 1, "mouthRollUpper": 1},
        {"jawOpen": 0.5, "mouthClose": 0.5},
        {"mouthFrown": 1, "mouthStretch": 0.5},
        {"mouthLeft": 1},
    ],
)
def test_no_tooth_or_tongue_cuts_the_skin(pose):
    marks = builtin_model().landmarks.sample(HEAD.posed(weights_of(pose)))
    heights = showing(pose, "Upper Teeth", "Lower Teeth", "Tongue")[:, 1]
    lips = marks[[13, 14, 61, 291], 1]
    assert ((heights < lips.max() + 2 * MM) & (heights > lips.min() - 2 * MM)).all()
