"""python read_fbx.py FILE SECONDS: what ufbx makes of each take at that time. Its binding may crash on exit."""

import json
import os
import sys

import numpy as np
import ufbx


def posed_vertices(scene, stack, seconds):
    posed = scene.evaluate(stack.anim, seconds, evaluate_skinning=True)
    KEPT.append(posed)
    vertices = []
    for node in (node for node in posed.nodes if node.mesh):
        mesh = node.mesh
        KEPT.append(mesh)
        points = np.array(list(mesh.skinned_position.values))
        if mesh.skinned_is_local:
            points = np.c_[points, np.ones(len(points))] @ np.array(node.geometry_to_world)
        vertices += points.tolist()
    return vertices


KEPT = []  # the binding frees a scene while its parts are in use
scene = ufbx.load_file(sys.argv[1])
clips = {
    stack.name: {
        "span": [stack.time_begin, stack.time_end],
        "vertices": posed_vertices(scene, stack, float(sys.argv[2])),
    }
    for stack in scene.anim_stacks
}
facts = {
    "up": ufbx.CoordinateAxis(scene.settings.axes.up).name.removeprefix("POSITIVE_"),
    "unit": scene.settings.unit_meters,
    "scales": {node.name: tuple(node.local_transform.scale) for node in scene.nodes},
}
print(json.dumps(facts | {"clips": clips}), flush=True)
os._exit(0)
