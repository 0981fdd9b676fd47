"""Where a new object can be seen."""

import bpy
import numpy as np
from mathutils import Vector

from .arrays import transformed


def clear_place(context: bpy.types.Context, radius: float) -> Vector:
    """The 3D cursor, or else the nearest place to its right at which a ball touches no visible mesh's box."""
    place = context.scene.cursor.location.copy()
    meshes = (each for each in context.visible_objects if each.type == "MESH")
    boxes = [transformed(each.matrix_world, np.array(each.bound_box)) for each in meshes]
    for box in sorted(boxes, key=lambda each: each[:, 0].min()):
        if ((box.min(axis=0) - radius < place) & (box.max(axis=0) + radius > place)).all():
            place.x = box[:, 0].max() + 2 * radius + np.ptp(box[:, 1]) / 2  # or its side would fill the view
    return place
