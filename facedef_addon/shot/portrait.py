"""A camera on a character's face, and the pictures that it takes."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import bpy
import cv2
import numpy as np
from bpy.types import Area, Object, Scene
from mathutils import Matrix

from facedef.takes.showing import HEAD_MIDDLE, HEAD_ROOM

from ..animation import mixer
from ..animation.timing import rate_of, stretch_of
from ..character.rest_pose import parent_matrix
from ..character.selection import Character
from ..character.sequence_objects import inside, scratch_scene
from .background import SENSOR

DISTANCE = 1.0  # metres from a life-size head
DEPTH = 0.55  # metres to either side of it, beyond which nothing is seen
QUALITY = 92  # of the JPEG files
SAMPLES = 16  # for Cycles
SKY = 0.08  # strength
SUN = 3.0  # strength
Shutter = Callable[[float, Path], None]  # saves the picture of a frame of the scene


def add_camera(scene: Scene, character: Character) -> Object:
    """It rides on whatever carries the neck, so it follows a walk, but not the head's own motion."""
    placement, shares = mixer.baker_of(character).head.rest()
    data = bpy.data.cameras.new(f"{character.name} Portrait")
    data.sensor_fit = "VERTICAL"
    data.sensor_height = SENSOR
    data.lens = SENSOR * DISTANCE / HEAD_ROOM[1]
    data.clip_start, data.clip_end = placement.scale * (DISTANCE + np.array([-DEPTH, DEPTH]))
    data.show_passepartout = False
    data.display_size = 0.05 * placement.scale
    item = bpy.data.objects.new(data.name, data)
    world = np.eye(4)
    item.parent = character.roots[0].parent
    for armature, name in list(shares)[:1]:
        item.parent = armature
        if carrier := armature.pose.bones[name].parent:
            item.parent_type = "BONE"
            item.parent_bone = carrier.name
    world[:3, :3] = placement.rotation
    world[:3, 3] = placement.apply(HEAD_MIDDLE + np.array([0, 0, DISTANCE]))
    item.matrix_basis = parent_matrix(item).inverted_safe() @ Matrix(world.tolist())
    scene.collection.objects.link(item)
    return item


def _size(height: float) -> tuple[int, int]:
    return 2 * round(height * HEAD_ROOM[0] / HEAD_ROOM[1] / 2), round(height)


def _go_to(scene: Scene, frame: float) -> None:
    scene.frame_set(int(frame // 1), subframe=frame % 1)


@contextmanager
def as_in_view(scene: Scene, camera: Object, area: Area, height: int) -> Iterator[Shutter]:
    """With the shading of a 3D view."""
    import gpu

    space = area.spaces.active
    region = next(each for each in area.regions if each.type == "WINDOW")
    width, rows = _size(height)
    screen = gpu.types.GPUOffScreen(width, rows)

    def take(frame: float, path: Path) -> None:
        _go_to(scene, frame * stretch_of(scene))
        graph = bpy.context.evaluated_depsgraph_get()
        view = camera.evaluated_get(graph).matrix_world.normalized().inverted()
        lens = camera.calc_matrix_camera(graph, x=width, y=rows)
        screen.draw_view3d(scene, bpy.context.view_layer, space, region, view, lens, do_color_management=True)
        with screen.bind():
            pixels = gpu.state.active_framebuffer_get().read_color(0, 0, width, rows, 4, 0, "UBYTE")
        pixels.dimensions = width * rows * 4
        picture = np.asarray(pixels, np.uint8).reshape(rows, width, 4)[::-1, :, 2::-1]
        path.write_bytes(cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, QUALITY])[1].tobytes())

    with ExitStack() as restore:
        restore.callback(screen.free)
        restore.callback(_go_to, scene, scene.frame_current + scene.frame_subframe)
        restore.callback(setattr, space.overlay, "show_overlays", space.overlay.show_overlays)
        space.overlay.show_overlays = False
        yield take


@contextmanager
def by_cycles(scene: Scene, camera: Object, character: Character, height: int) -> Iterator[Shutter]:
    """Without a window there may be no graphics card. The character is alone, under a sky and a sun."""
    with scratch_scene(rate_of(scene)) as studio:
        sun = bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN"))
        sun.data.energy = SUN
        sun.data.angle = 0.5
        sun.parent = camera
        sun.rotation_euler = (-0.4, 0.4, 0)
        for item in (sun, camera, *(each for each in character.meshes if each.visible_get())):
            studio.collection.objects.link(item)
        studio.camera = camera
        studio.world = bpy.data.worlds.new("Sky")
        render = studio.render
        studio.world.color = SKY, SKY, SKY
        if studio.world.node_tree:
            studio.world.node_tree.nodes["Background"].inputs[0].default_value = SKY, SKY, SKY, 1
        render.engine = "CYCLES"
        render.use_persistent_data = True
        render.resolution_x, render.resolution_y = _size(height)
        render.image_settings.file_format = "JPEG"
        render.image_settings.quality = QUALITY
        studio.cycles.samples = SAMPLES
        studio.cycles.max_bounces = 2
        studio.cycles.use_denoising = False

        def take(frame: float, path: Path) -> None:
            _go_to(studio, frame)
            render.filepath = str(path)
            with inside(studio):
                bpy.ops.render.render(write_still=True)

        try:
            yield take
        finally:
            _go_to(scene, scene.frame_current + scene.frame_subframe)
