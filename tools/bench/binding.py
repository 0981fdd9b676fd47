"""Time and memory of binding and making keys in Blender as meshes grow, and the time to bake a one-minute take."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from scipy.spatial.transform import Rotation

from facedef import Take
from tools.builtin.performances import RATE, perform

from .report import table

SIZES = (27_000, 90_000, 270_000)  # vertices


def minute(seed: int = 0) -> Take:
    rng = np.random.default_rng(seed)
    weights = perform(rng, 60, "speech")
    count = len(weights)
    turns = Rotation.from_rotvec(np.cumsum(rng.normal(0, 0.003, (count, 3)), axis=0)).as_matrix()
    return Take("minute", np.arange(count) / RATE, weights, turns, np.zeros((count, 3)), np.ones(count), 0)


def _measure(vertices: int) -> dict[str, float]:
    """In a process of its own, so that the peaks of memory are this size's."""
    import bpy

    import facedef_addon
    from facedef_addon.animation import takes
    from tests.addon.plain_head import add_head

    bpy.ops.wm.read_factory_settings(use_empty=True)
    facedef_addon.register()
    item = add_head(bpy.context)
    item.shape_key_clear()
    item.select_set(True)
    bpy.context.view_layer.objects.active = item
    item.modifiers.new("Subdivide", "SUBSURF").levels = int(
        np.ceil(np.log(vertices / len(item.data.vertices)) / np.log(4))
    )
    bpy.ops.object.modifier_apply(modifier="Subdivide")
    item.modifiers.new("Decimate", "DECIMATE").ratio = vertices / len(item.data.vertices)
    bpy.ops.object.modifier_apply(modifier="Decimate")
    takes.store(bpy.context.scene, minute())

    def timed(step: str, **options: str) -> float:
        start = time.perf_counter()
        getattr(bpy.ops.facedef, step)(**options)
        return time.perf_counter() - start

    row = {"vertices": len(item.data.vertices), "bind and 52 keys, s": timed("generate_keys")}
    row["worker's peak, MB"] = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    row["bake a minute, s"] = timed("bake")
    keys = item.data.shape_keys
    del keys["facedef_keys"]  # from here on they are an artist's own, with names that say nothing
    for number, key in enumerate(keys.key_blocks[1:]):
        key.name = f"Key {number}"
    row["the same, solving for unnamed keys, s"] = timed("bake", drive="KEYS")
    facedef_addon.unregister()
    return row


def _faceless() -> dict[str, dict[str, float]]:
    """How long Bind takes to say that a mesh has no face."""
    import bpy

    import facedef_addon

    makers = {
        "torus": bpy.ops.mesh.primitive_torus_add,
        "rock": lambda: bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=6),
        "dense rock": lambda: bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=8),
        "pole": lambda: bpy.ops.mesh.primitive_uv_sphere_add(segments=128, ring_count=128, scale=(0.2, 0.15, 1)),
    }
    rows: dict[str, dict[str, float]] = {}
    for name, make in makers.items():
        bpy.ops.wm.read_factory_settings(use_empty=True)
        facedef_addon.register()
        make()
        item = bpy.context.object
        for _ in range(2):  # so that it is also looked at in colour
            item.data.materials.append(bpy.data.materials.new("Paint"))
        if "rock" in name:
            item.modifiers.new("Rough", "DISPLACE").texture = bpy.data.textures.new("Rough", "CLOUDS")
            item.modifiers[0].texture.noise_scale = 0.6
            item.modifiers[0].strength = 0.4
            bpy.ops.object.modifier_apply(modifier="Rough")
        start = time.perf_counter()
        try:
            bpy.ops.facedef.bind()
            refused = False
        except RuntimeError:
            refused = True
        rows[name] = {"vertices": len(item.data.vertices), "refused": refused, "s": time.perf_counter() - start}
        facedef_addon.unregister()
    return rows


def run() -> None:
    rows = {}
    for size in SIZES:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            rows[f"{size:,}"] = process.submit(_measure, size).result()
    table("head", rows)
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        table("mesh", process.submit(_faceless).result())
