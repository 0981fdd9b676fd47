from dataclasses import replace

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from facedef_addon.animation import takes
from tests.addon.plain_head import add_head

from ... import acting
from .. import stage

TRAVEL = np.array([0.03, 0.01, 0.02])  # to the subject's left, up and forward
TURN = 1 + acting.middle("turn")


@pytest.mark.parametrize("kind", ["object", "bones", "connected head", "locked"])
def test_the_head_travels_as_the_performers_only_when_asked(scene, acted_take, kind):
    positions = np.tile([0, 0, -1.0], (len(acted_take.times), 1))
    positions[TURN - 4 : TURN + 4] += TRAVEL
    takes.store(scene, replace(acted_take, positions=positions))
    item = owner = add_head(bpy.context)
    if kind != "object":
        owner = stage.spine()
        stage.skin(item, owner, "mixamorig:Head")
        item.parent = owner
        bpy.ops.object.mode_set(mode="EDIT")
        owner.data.edit_bones["mixamorig:Head"].use_connect = kind != "bones"
        bpy.ops.object.mode_set(mode="OBJECT")
        owner.pose.bones["mixamorig:Neck"].lock_location[0] = kind == "locked"
    owner.scale = 2, 2, 2
    stage.select(owner)
    bpy.ops.facedef.bake()
    layer = scene.facedef.layers[0]
    rest = stage.marks(item, 1)
    turned = stage.marks(item, TURN)
    layer.head_translation = True
    assert_allclose((stage.marks(item, TURN) - turned).mean(axis=0), 2 * TRAVEL, atol=0.002)
    assert_allclose(stage.marks(item, 1), rest, atol=1e-5)
    layer.translation = 0.5
    layer.mirror = True
    mirrored = stage.marks(item, TURN)
    layer.translation = 0
    assert_allclose((mirrored - stage.marks(item, TURN)).mean(axis=0), TRAVEL * [-1, 1, 1], atol=0.002)


def test_a_head_that_moves_across_the_picture_is_followed(scene, tmp_path):
    clip = acting.film(tmp_path / "a.mp4", [np.roll(acting.portrait_of(), 3 * n - 30, axis=1) for n in range(21)])
    bpy.ops.facedef.track_video(filepath=str(clip), head_translation=True)
    travel = (stage.marks(bpy.context.object, 21) - stage.marks(bpy.context.object, 1)).mean(axis=0)
    assert_allclose(travel, [60 / acting.STAGE.focal * 0.9, 0, 0], atol=0.01)
