"""Blender's exporters and importers, and what each needs to be told."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Scene

from facedef import FaceDefError
from facedef.common.output import Kind
from facedef.formats import kinds
from facedef.formats.glb_clips import cut_into_clips, repeat_primitives

from ..animation.timing import rate_of
from .presets import Preset, metres
from .shapes import PARTS

GLTF_STILL = 1e-4  # the glTF exporter takes a smaller motion for none, unless it is told to keep every key


@dataclass(frozen=True)
class Order:
    clips: dict[str, range]  # the current scene's frames of each
    preset: Preset
    finest: float  # the least motion that matters


@dataclass(frozen=True)
class Format:
    kind: Kind
    write: Callable[[Path, Order], None]  # all of the current scene
    read: Callable[[Path], None]  # into the current scene, with time zero at frame 0
    holds_clips: bool = True  # more than one
    needs_texture_files: bool = False
    needs_drivers: bool = False  # in place of actions
    has_units: bool = False  # whether it heeds the scene's unit scale; if not, its unit is the metre

    def scale(self, scene: Scene, preset: Preset) -> float:
        """The file's units in one of the scene's."""
        return metres(scene) / (preset.unit if self.has_units else 1) if preset.unit else 1.0

    def scale_when_read(self, scene: Scene, preset: Preset) -> float:
        return 1.0 if self.has_units else self.scale(scene, preset)


def _run(menu: str, name: str, path: Path, **settings: Any) -> None:
    verb = "import" if "import" in menu + name else "export"
    try:
        getattr(getattr(bpy.ops, menu), name)(filepath=str(path), **settings)
    except AttributeError:
        raise FaceDefError(f"Blender's {path.suffix} {verb}er is off; enable it under Preferences > Add-ons.") from None
    except RuntimeError as error:
        lines = [line for line in str(error).strip().splitlines() if line and not line.startswith("Location:")]
        if found := re.search(r"\[Errno (\d+)\]", lines[-1]):  # so that a full disk is treated as one
            raise OSError(int(found[1]), os.strerror(int(found[1]))) from None
        raise FaceDefError(f"Blender cannot {verb} {path.name}: {lines[-1]}") from None


def _write_glb(path: Path, order: Order) -> None:
    """The exporter multiplies by the frame rate's base where it should divide, so it gets a whole rate."""
    scene = bpy.context.scene
    base = scene.render.fps_base
    scene.render.fps_base = 1
    try:
        _run(
            "export_scene",
            "gltf",
            path,
            export_format="GLB",
            use_active_scene=True,
            export_animation_mode="SCENE",
            export_anim_scene_split_object=False,
            export_normals=not any(PARTS in item for item in scene.objects),
            export_optimize_animation_size=order.finest > GLTF_STILL,
            export_optimize_animation_keep_anim_object=order.finest <= GLTF_STILL,
            **{"export_all_influences": True} | order.preset.gltf,
        )
    finally:
        scene.render.fps_base = base
    cut_into_clips(path, order.clips, scene.render.fps, rate_of(scene))
    if parts := {item.name: item[PARTS] for item in scene.objects if PARTS in item}:
        repeat_primitives(path, parts)


def _read_glb(path: Path) -> None:
    bpy.context.scene.render.fps_base = 1  # the importer has the same fault
    _run("import_scene", "gltf", path)


def _write_fbx(path: Path, order: Order) -> None:
    """For each NLA strip, the exporter samples the whole scene over its frames, and names the take after it.

    Meanwhile it takes the objects' own actions away, but leaves their drivers.
    """
    data = bpy.context.scene.objects[0].animation_data_create()
    nothing = bpy.data.actions.new("FaceDef Export")
    for name, frames in () if data.nla_tracks else order.clips.items():  # it may be called a second time
        strip = data.nla_tracks.new().strips.new(name, frames.start, nothing)
        strip.name = name
        strip.frame_end = frames[-1]
    _run(
        "export_scene",
        "fbx",
        path,
        use_mesh_modifiers=False,
        path_mode="COPY",
        embed_textures=True,
        add_leaf_bones=False,
        bake_anim_use_all_actions=False,
        bake_anim_use_nla_strips=True,
        bake_anim_simplify_factor=0.1,
        **order.preset.fbx,
    )


def _read_fbx(path: Path) -> None:
    _run("import_scene", "fbx", path, anim_offset=0, use_image_search=False)


def _write_usd(path: Path, order: Order) -> None:
    """Only a .usdz holds its textures. The others name them where they are."""
    is_packed = path.suffix.lower() == ".usdz"
    settings = {
        "export_animation": True,
        "export_armatures": True,
        "export_shapekeys": True,
        "evaluation_mode": "VIEWPORT",
        "convert_world_material": False,
        "export_custom_properties": False,
        "relative_paths": is_packed,
        "export_textures": is_packed,
        "export_textures_mode": "NEW" if is_packed else "KEEP",
    }
    known = bpy.ops.wm.usd_export.get_rna_type().properties
    _run("wm", "usd_export", path, **{name: value for name, value in settings.items() if name in known})


def _read_usd(path: Path) -> None:
    _run("wm", "usd_import", path, import_materials=False)


USD = Format(kinds.USD, _write_usd, _read_usd, holds_clips=False)
FORMATS = {
    ".glb": Format(kinds.GLB, _write_glb, _read_glb),
    ".fbx": Format(kinds.FBX, _write_fbx, _read_fbx, needs_texture_files=True, needs_drivers=True, has_units=True),
    **dict.fromkeys((".usdz", ".usdc", ".usda", ".usd"), USD),
}
