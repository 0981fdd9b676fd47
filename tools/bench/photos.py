"""Calibrating a real rig of three cameras, and whether its left and its right pair see the same face."""

import tempfile
from pathlib import Path

import numpy as np

from facedef.common.units import MM
from facedef.formats.anipose import write_rig
from facedef.geometry.closest import ClosestPoints
from facedef.reconstruction.cameras.board import Board
from facedef.reconstruction.surface.region import region
from facedef.workflows.cameras.calibrate import calibrate
from facedef.workflows.cameras.reconstruct import reconstruct
from facedef.workflows.own_mesh import own_frames, own_polygons

from .report import evaluation_folder, table

CAMERAS = "middle", "left", "right"
FRONT = 0.5  # the least z of the template's normal


def pairs_apart(person: Path, photo: str, rigs: list[Path]) -> float:
    """The median millimetres from the left pair's face to the right pair's surface."""
    meshes = []
    for side, rig in zip(CAMERAS[1:], rigs, strict=True):
        take = reconstruct([person / name / photo for name in (CAMERAS[0], side)], rig)
        meshes.append(own_polygons(take).mesh().moved(next(own_frames(take, True))))
    front = meshes[0].vertices[region().vertices[region().mesh.vertex_normals()[:, 2] > FRONT]]
    nearest = ClosestPoints(meshes[1], 0.5 * MM).find(front)[0].sample(meshes[1].vertices)
    return float(np.median(np.linalg.norm(nearest - front, axis=1)) / MM)


def run() -> None:
    root = evaluation_folder("photos")
    if root is None:
        return
    folder = root / "data" / "three_cameras"
    for board in ("board_a", "board_b"):
        result = calibrate([folder / board / name for name in CAMERAS], Board.of("9x6", 10))
        print(f"\n{board}\n{result.report()}")
    with tempfile.TemporaryDirectory() as temporary:
        rigs = [Path(temporary) / f"{side}.toml" for side in CAMERAS[1:]]
        for path, camera in zip(rigs, result.rig[1:], strict=True):
            write_rig(path, [result.rig[0], camera])
        photos = sorted(each.name for each in (folder / "man" / CAMERAS[0]).iterdir())
        table(
            "mm between the pairs",
            {each: {p: pairs_apart(folder / each, p, rigs) for p in photos} for each in ("woman", "man")},
        )
