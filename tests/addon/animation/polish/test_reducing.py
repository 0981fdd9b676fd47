import bpy
import numpy as np
import pytest

from facedef.common.units import MM
from facedef_addon.animation import takes
from facedef_addon.common.curves import fcurves

from ... import stage
from .conftest import BLINK, SHUT, layer, line, on_keys

FRAMES = range(1, 122, 2)


def playing_curves():
    return [curve for action in bpy.data.actions if action.users for curve in fcurves(action)]


@pytest.mark.versions
@pytest.mark.parametrize("handles", [False, True])
def test_few_bezier_keys_keep_the_face_within_the_tolerance_and_its_contacts(actor, handles):
    bpy.ops.facedef.bake(take=takes.store(bpy.context.scene, line(yaw=0.3)).name)
    if handles:
        bpy.ops.facedef.add_face_controls()
    before = actor.surface(FRAMES)
    contacts = stage.openings(actor.item, BLINK)[0], stage.openings(actor.item, SHUT)[2]
    count = sum(len(curve.keyframe_points) for curve in playing_curves())
    actor.owner.facedef.reduce_keys = True
    face = stage.builtin_model().landmarks.corners.ravel()
    assert np.linalg.norm(actor.surface(FRAMES) - before, axis=2)[:, face].max() < 1.1 * MM
    assert (stage.openings(actor.item, BLINK)[0], stage.openings(actor.item, SHUT)[2]) == pytest.approx(
        contacts, abs=0.3
    )
    curves = playing_curves()
    assert sum(len(curve.keyframe_points) for curve in curves) < count / 4
    assert {point.interpolation for curve in curves for point in curve.keyframe_points} == {"BEZIER"}
    assert {"Jaw", "Head"} <= {curve.group.name for curve in curves}
    assert not any("cheekPuff" in curve.data_path or '"cheek.L"' in curve.data_path for curve in curves)


@on_keys
def test_keys_are_on_the_extremes_and_the_holds_and_stay_few_under_a_slider(actor):
    actor.owner.facedef.reduce_keys = True
    layer().strength = 0.9
    frames = {
        name: [point.co.x for point in stage.curve_of(actor.item.data.shape_keys, name)[0].keyframe_points]
        for name in ("browOuterUpLeft", "eyeLookOutLeft")
    }
    assert frames == {"browOuterUpLeft": [1, 17, 48, 80, 111, 121], "eyeLookOutLeft": [1, 91, 92, 105, 106, 121]}


@on_keys
def test_moving_a_key_or_its_handle_is_an_offset_of_just_that(actor):
    actor.owner.facedef.reduce_keys = True
    point = stage.curve_of(actor.item.data.shape_keys, "browOuterUpLeft")[0].keyframe_points[2]
    point.handle_right_type = "FREE"
    point.handle_right.y += 0.5
    assert stage.listed_offsets(actor.owner) == [["browOuterUpLeft", 48, 80]]
    edited = stage.weight(actor.item, "browOuterUpLeft", 58)
    actor.owner.facedef.reduce_keys = False
    assert stage.weight(actor.item, "browOuterUpLeft", 58) == pytest.approx(edited, abs=0.02)
    assert edited > 0.35


@on_keys
def test_a_tolerance_from_a_script_is_in_weight(actor):
    before = [stage.weight(actor.item, "jawOpen", frame) for frame in range(1, 122)]
    bpy.ops.facedef.bake(mix=True, tolerance=0.004)
    after = [stage.weight(actor.item, "jawOpen", frame) for frame in range(1, 122)]
    assert 0 < np.abs(np.subtract(after, before)).max() <= 0.00401
