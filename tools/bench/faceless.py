"""How long Bind takes to say that a mesh has no face."""

import time

from .report import table


def run() -> None:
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
            item.modifiers[0].texture.noise_scale, item.modifiers[0].strength = 0.6, 0.4
            bpy.ops.object.modifier_apply(modifier="Rough")
        start = time.perf_counter()
        try:
            bpy.ops.facedef.bind()
            refused = False
        except RuntimeError:
            refused = True
        rows[name] = {"vertices": len(item.data.vertices), "refused": refused, "s": time.perf_counter() - start}
        facedef_addon.unregister()
    table("mesh", rows)
