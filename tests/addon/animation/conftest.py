import bpy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from facedef import Take
from facedef_addon.animation import takes
from tests.addon.plain_head import add_head
from tools.builtin.performances import weights_of

from .. import stage


def ramp(seconds=4, yaw=0.4):
    """The jaw opens by a fifth each second while the head turns. The brows wave, so reduced keys are a little off."""
    times = np.arange(30 * seconds + 1) / 30
    weights = np.outer(times / 5, weights_of({"jawOpen": 1}))
    weights += np.outer(0.3 + 0.2 * np.sin(5 * times), weights_of({"browOuterUp": 1}))
    turns = Rotation.from_rotvec(np.outer(times / seconds, [0, yaw, 0])).as_matrix()
    return Take("ramp", times, weights, turns, np.zeros((len(times), 3)), np.ones(len(times)), 0)


@pytest.fixture
def talker(scene):
    """The built-in head, which plays `ramp` from frame 1."""
    item = add_head(bpy.context)
    stage.select(item)
    stage.match_by_names(item)
    takes.store(scene, ramp())
    bpy.ops.facedef.add_layer()
    return item
