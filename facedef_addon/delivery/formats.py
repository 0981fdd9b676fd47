"""Blender's exporters and importers, and what each needs to be told."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy

from facedef import FaceDefError
from facedef.common.output import Kind
from facedef.formats import kinds
from facedef.formats.glb import stretch_times

GLTF_STILL = 1e-4  # the glTF exporter takes a smaller motion for none, unless it is told to keep every key


@dataclass(frozen=True)
class Format:
    kind: Kind
    write: Callable[[Path, float], None]  # all of the current scene, as one animation; the least motion that matters
    read: Callable[[Path], None]  # into the current scene, with time zero at frame 0
    needs_texture_files: bool = False
    has_units: bool = False  # whether it heeds the scene's unit scale


def _run(menu: str, name: str, path: Path, **settings: Any) -> None:
    verb = menu.partition("_")[0]
    try:
        getattr(getattr(bpy.ops, menu), name)(filepath=str(path), **settings)
    except AttributeError:
        raise FaceDefError(f"Blender's {path.suffix} {verb}er is off; enable it under Preferences > Add-ons.") from None
    except RuntimeError as error:
        lines = [line for line in str(error).strip().splitlines() if line and not line.startswith("Location:")]
        if found := re.search(r"\[Errno (\d+)\]", lines[-1]):  # so that a full disk is treated as one
            raise OSError(int(found[1]), os.strerror(int(found[1]))) from None
        raise FaceDefError(f"Blender cannot {verb} {path.name}: {lines[-1]}") from None


def _write_glb(path: Path, finest: float) -> None:
    """The exporter multiplies by the frame rate's base where it should divide, so it gets a whole rate."""
    render = bpy.context.scene.render
    base = render.fps_base
    render.fps_base = 1
    try:
        _run(
            "export_scene",
            "gltf",
            path,
            export_format="GLB",
            use_active_scene=True,
            export_animation_mode="SCENE",
            export_anim_scene_split_object=False,
            export_all_influences=True,
            export_optimize_animation_size=finest > GLTF_STILL,
            export_optimize_animation_keep_anim_object=finest <= GLTF_STILL,
        )
    finally:
        render.fps_base = base
    if base != 1:
        stretch_times(path, base)


def _read_glb(path: Path) -> None:
    bpy.context.scene.render.fps_base = 1  # the importer has the same fault
    _run("import_scene", "gltf", path)


def _write_fbx(path: Path, finest: float) -> None:
    _run(
        "export_scene",
        "fbx",
        path,
        use_mesh_modifiers=False,
        path_mode="COPY",
        embed_textures=True,
        add_leaf_bones=False,
        bake_anim_use_all_actions=False,
        bake_anim_use_nla_strips=False,
        bake_anim_simplify_factor=0.1,
    )


def _read_fbx(path: Path) -> None:
    _run("import_scene", "fbx", path, anim_offset=0, use_image_search=False)


FORMATS = {
    ".glb": Format(kinds.GLB, _write_glb, _read_glb),
    ".fbx": Format(kinds.FBX, _write_fbx, _read_fbx, needs_texture_files=True, has_units=True),
}
