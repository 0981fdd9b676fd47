"""Where objects stand when FaceDef's own head motion is taken away."""

from bpy.types import Object
from mathutils import Matrix

from .actions import fcurves, our_actions


def rest_matrix(item: Object) -> Matrix:
    """An object's matrix in the world, without the head motion that FaceDef has keyed on it or its parents."""
    if not any(moves_head(each) for each in _lineage(item)):
        return item.matrix_world.copy()
    return parent_matrix(item) @ (_basis_without_deltas(item) if moves_head(item) else item.matrix_basis)


def _lineage(item: Object) -> list[Object]:
    return [item, *_lineage(item.parent)] if item.parent else [item]


def parent_matrix(item: Object) -> Matrix:
    if item.parent is None:
        return Matrix()
    as_it_is = item.matrix_world @ item.matrix_basis.inverted_safe()
    return rest_matrix(item.parent) @ item.parent.matrix_world.inverted_safe() @ as_it_is


def _basis_without_deltas(item: Object) -> Matrix:
    rotation = item.rotation_quaternion.normalized() if item.rotation_mode == "QUATERNION" else item.rotation_euler
    return Matrix.LocRotScale(item.location, rotation, item.scale * item.delta_scale)


def moves_head(item: Object) -> bool:
    return any(curve.data_path.startswith("delta_") for action in our_actions(item) for curve in fcurves(action))
