"""The table of expressions."""

import bpy
import pytest
from numpy.testing import assert_allclose

from facedef_addon.animation import mixer
from facedef_addon.properties.signals import quietly
from tests.addon.plain_head import add_head

from ...helpers import DATA
from .. import stage
from ..stage import openings, select, vertices
from .poses import OPEN, REST, SMILE, WINK, assert_performs, bake, hinged, keys_of, store_poses


@pytest.fixture(autouse=True)
def poses(scene):
    store_poses()


@pytest.fixture
def head():
    item = add_head(bpy.context)
    stage.match_by_names(item)
    bake(item)
    return item


def smiles(item):
    """Right and left, in millimetres."""
    return (stage.marks(item, SMILE) - stage.marks(item, REST))[[61, 291], 1] * 1000


@pytest.mark.versions
def test_rows_are_scaled_apart_or_together_and_switched_off(head):
    table = head.facedef.expressions
    full = smiles(head)
    assert [row.moves for row in table] == table.keys()
    table["mouthSmileLeft"].scale = 0.5
    assert_allclose(smiles(head), full * [1, 0.5], rtol=0.05)
    head.facedef.both_sides = True
    table["mouthSmileRight"].scale = 0.25
    assert_allclose(smiles(head), full / 4, rtol=0.05)
    table["jawOpen"].enabled = False
    assert openings(head, OPEN)[2] < 2


def test_a_row_takes_another_key_and_survives_binding_again(head):
    head.facedef.expressions["eyeBlinkLeft"].key = "jawOpen"
    for _ in range(2):
        assert (openings(head, WINK)[1:] > [7, 25]).all()
        assert head.facedef.expressions["eyeBlinkLeft"].moves == "jawOpen"
        bpy.ops.facedef.bind()
        bake(head)
    bpy.ops.facedef.reset_expression(expression="eyeBlinkLeft")
    assert_performs(head)


def test_a_row_takes_the_pose_of_keys_and_bones():
    item = add_head(bpy.context)
    item.shape_key_add(name="Mine", from_mix=False).value = 0
    keys_of(item)["Mine"].data[0].co.z += 0.01
    jaw = hinged(item).pose.bones["jaw"]
    bake(item)
    rest = vertices(item, REST)
    with pytest.raises(RuntimeError, match="at rest"):
        bpy.ops.facedef.pose_expression(expression="eyeBlinkLeft")
    keys_of(item)["Mine"].value = 0.5
    jaw.rotation_quaternion = (0.99, 0.1, 0, 0)
    posed = vertices(item)
    bpy.ops.facedef.pose_expression(expression="eyeBlinkLeft")
    assert_allclose(vertices(item, WINK), posed, atol=2e-5)
    assert_allclose(vertices(item, REST), rest, atol=2e-5)


def test_a_preview_follows_its_scale_and_leaves_nothing_behind(tmp_path):
    item = add_head(bpy.context)
    select(item)
    bpy.ops.facedef.bind()
    rest = vertices(item)
    for end in (
        lambda: bpy.context.scene.frame_set(3),
        lambda: bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend")),
    ):
        item.facedef.expressions["jawOpen"].scale = 1
        bpy.ops.facedef.preview_expression(expression="jawOpen")
        full = openings(item)[2]
        item.facedef.expressions["jawOpen"].scale = 0.5
        assert 10 < openings(item)[2] < 0.6 * full
        end()
        assert_allclose(vertices(item), rest)


def test_a_table_goes_to_the_next_character_and_a_bad_file_changes_nothing(head, tmp_path):
    head.facedef.expressions["mouthSmileLeft"].scale = 0.5
    bpy.ops.facedef.save_expressions(filepath=str(tmp_path / "a.facetable"))
    other = add_head(bpy.context)
    stage.match_by_names(other)
    bake(other)
    bpy.ops.facedef.load_expressions(filepath=str(tmp_path / "a.facetable"))
    (tmp_path / "b.facetable").write_text('{"facedef": "table", "version": 1, "rows": {"jawOpen": {"scale": "x"}}}')
    with pytest.raises(RuntimeError, match="damaged"):
        bpy.ops.facedef.load_expressions(filepath=str(tmp_path / "b.facetable"))
    assert_allclose(smiles(other), smiles(head), atol=1e-3)
    bpy.ops.facedef.load_expressions(filepath=str(DATA / "table-1.facetable"))
    assert openings(other, OPEN)[2] < 2


def test_a_preview_shows_its_row_alone_and_outlasts_a_dragged_scale(head, scene):
    head.shape_key_add(name="Mine", from_mix=False).value = 0
    bake(head)
    head.facedef.expressions["jawOpen"].key = "Mine"
    scene.frame_set(OPEN)
    bpy.ops.facedef.preview_expression(expression="mouthSmileLeft")
    assert keys_of(head)["Mine"].value == 0
    with quietly():
        head.facedef.expressions["mouthSmileLeft"].scale = 0.5
    mixer.on_table(scene, head, dragged=True)
    mixer.settle(scene)
    assert (keys_of(head)["mouthSmileLeft"].value, scene.facedef.previewed_row) == (0.5, "mouthSmileLeft")
