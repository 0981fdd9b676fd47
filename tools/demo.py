"""Track a clip through the add-on, and save out/demo.blend and out/demo.mp4: `python build.py demo [VIDEO]`."""

import sys
from pathlib import Path

import bpy
import numpy as np
from mathutils import Vector

import facedef_addon
from facedef.common.arrays import Image
from facedef.footage.video import Video
from facedef.model.character import PARTS, Character, builtin_character
from facedef.model.head import SURFACES, Head
from facedef.model.portrait import Portrait
from facedef.workflows.preview import write_preview
from facedef_addon.animation import takes
from facedef_addon.common.arrays import HEAD_TO_BLENDER, read, transformed
from tools.downloads import PEXELS_CLIP, clip

OUT = Path(__file__).resolve().parent.parent / "out"


def _aimed_at_head(name: str, data: bpy.types.ID, location: tuple[float, float, float]) -> bpy.types.Object:
    item = bpy.data.objects.new(name, data)
    item.location = location
    item.rotation_euler = Vector(location).to_track_quat("Z", "Y").to_euler()
    bpy.context.collection.objects.link(item)
    return item


def _set_stage(scene: bpy.types.Scene) -> None:
    scene.camera = _aimed_at_head("Camera", bpy.data.cameras.new("Camera"), (0, -1.0, 0.03))
    scene.camera.data.lens = 85
    scene.render.resolution_x = scene.render.resolution_y = 1080
    for name, watts, location in (("Key", 16, (0.6, -1.0, 0.6)), ("Fill", 6, (-0.9, -0.8, 0.0))):
        lamp = _aimed_at_head(name, bpy.data.lights.new(name, "AREA"), location)
        lamp.data.energy = watts
        lamp.data.size = 0.8
    for area in (area for screen in bpy.data.screens for area in screen.areas if area.type == "VIEW_3D"):
        area.spaces.active.region_3d.view_perspective = "CAMERA"


def _paintable(character: Character) -> Head:
    """A portrait takes quads, and the tracker's few surfaces."""
    triangles = character.mesh().triangles
    names = [{"Eye": "Eyes", "Lashes": "Brows", "Hair": "Brows"}.get(last := name.split()[-1], last) for name in PARTS]
    surfaces = np.array([SURFACES.index(name) for name in names])[character.parts]
    quads = triangles[:, [0, 1, 2, 2]]
    return Head(character.vertices, quads, surfaces, np.zeros(len(quads), int), character.colours, character.shapes)


def main() -> None:
    path = Path(sys.argv[1]) if sys.argv[1:] else clip(PEXELS_CLIP)
    bpy.ops.wm.read_factory_settings(use_empty=True)
    facedef_addon.register()
    scene = bpy.context.scene
    scene.frame_end = 1
    print(f"Tracking {path.name}", flush=True)
    try:
        bpy.ops.facedef.track_video(filepath=str(path))
    except RuntimeError as error:
        raise SystemExit(str(error).strip()) from None
    item = bpy.context.object
    take = takes.load(scene.facedef.takes[0])
    _set_stage(scene)
    OUT.mkdir(exist_ok=True)
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(OUT / "demo.blend"), compress=True)
    portrait = Portrait(_paintable(builtin_character()))

    def head_at(index: int) -> Image:
        """The mesh as Blender evaluates it, so that the film shows the keys and not the take."""
        whole, part = np.divmod(scene.frame_start + take.times[index] * scene.render.fps, 1)
        scene.frame_set(int(whole), subframe=part)
        posed = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
        vertices = transformed(posed.matrix_world, read(posed.data.vertices, "co")) @ HEAD_TO_BLENDER
        return portrait.of(vertices)

    print("Drawing the film", flush=True)
    write_preview(OUT / "demo.mp4", Video(path), take, head_at=head_at)
    print(f"Wrote {OUT / 'demo.blend'} and {OUT / 'demo.mp4'}")
    facedef_addon.unregister()


if __name__ == "__main__":
    main()
