import bpy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from facedef import Take
from facedef_addon.animation import takes
from tests.addon.plain_head import add_head
from tools.builtin.performances import weights_of

from .. import stage
from ..character.poses import bake, hinged

# Each line's pose, and its turn to the left, down and over to the right shoulder, in degrees.
LINES = {
    "hello": ({"jawOpen": 0.6, "eyeLookOutLeft": 0.4, "eyeLookInRight": 0.4}, (20, 0, 0)),
    "good bye": ({"eyeBlinkLeft": 1, "mouthSmile": 0.7}, (0, 10, 8)),
}
FRAMES = 21


def store_line(name):
    """From half of the pose to all of it."""
    pose, turn = LINES[name]
    share = np.linspace(0.5, 1, FRAMES)[:, None]
    turns = Rotation.from_euler("YXZ", share * turn, degrees=True).as_matrix()
    times = np.arange(FRAMES) / 30
    takes.store(
        bpy.context.scene, Take(name, times, share * weights_of(pose), turns, 0 * turns[:, 0], 1 + 0 * times, 0)
    )


class Speaker:
    """A character with a jaw bone and keys, whose two lines fade into each other."""

    def __init__(self, is_rigged):
        self.mesh = add_head(bpy.context)
        self.rig = hinged(self.mesh) if is_rigged else None
        stage.match_by_names(self.mesh, self.rig)
        self.alone = {}  # each line's vertices in three of its frames, while no other line plays
        for name in list(LINES)[::-1]:
            store_line(name)
            bake(self.mesh, take=name)
            self.alone[name] = {frame: stage.vertices(self.mesh, 1 + frame) for frame in (0, 10, FRAMES - 1)}
        bake(self.mesh, take="good bye", existing="AFTER")


@pytest.fixture
def speaker():
    return Speaker(is_rigged=True)


@pytest.fixture
def export(tmp_path, capfd):
    def run(name, **options):
        """It must leave the scene as it was, and find nothing wrong with the file."""
        meshes = [item for item in bpy.context.scene.objects if item.type == "MESH"]
        before = stage.inventory(), [stage.vertices(item).tobytes() for item in meshes]
        capfd.readouterr()
        bpy.ops.facedef.export_character(filepath=str(tmp_path / name), **{"clips": True} | options)
        assert [line for line in capfd.readouterr().out.splitlines() if "Warning: " in line] == []
        assert (stage.inventory(), [stage.vertices(item).tobytes() for item in meshes]) == before
        return tmp_path / name

    return run
