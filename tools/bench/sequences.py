"""A scanned head, moved by a real capture and written as OBJ files: importing it, and retargeting it."""

import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from facedef.common import arkit
from facedef.common.arrays import Floats, Ints
from facedef.formats.meshes.point_cache import PointCache

from .report import command, evaluation_folder, table

STEP = 6  # of the capture's 3,809 frames
MM = 10  # in the head's centimetres
FACE = 6706  # its first vertices


def _write(path: Path, vertices: Floats, faces: Ints | None) -> None:
    lines = [] if faces is None else ["f " + " ".join(str(i + 1) for i in face if i >= 0) for face in faces]
    path.write_text("v %.6f %.6f %.6f\n" * len(vertices) % tuple(vertices.ravel()) + "\n".join(lines), encoding="ascii")


def run() -> None:
    import bpy

    import facedef_addon
    from facedef_addon.character.probe import evaluated
    from facedef_addon.common.arrays import HEAD_TO_BLENDER, read, transformed
    from tools.evaluation import captured_weights

    root = evaluation_folder("sequences")
    if root is None:
        return
    sys.path.append(str(root / "truth"))
    sys.dont_write_bytecode = True
    ict = import_module("head")
    names = [name.lower() for name in arkit.NAMES]
    weights = captured_weights(root / "data" / "motion" / "rom_b.csv")[::STEP, [names.index(c) for c in ict.CHANNELS]]
    weights[0] = 0
    moves = np.tensordot(weights.astype(np.float32), ict.SHAPES, 1)
    faces = ict.ICT["faces"]
    people = [ict.neutral(np.random.default_rng(seed).normal(size=30)) for seed in range(1, 5)]
    seconds = np.arange(len(moves))[:, None] / 30
    turns = Rotation.from_euler("YXZ", np.sin(seconds * [1, 1.7, 0.6]) * [0.4, 0.2, 0.15]).as_matrix()
    frames = (people[0] + moves) @ turns.swapaxes(1, 2) + (np.sin(seconds * [0.8, 1.1, 0.5]) * [3, 1, 2])[:, None]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for number, frame in enumerate(frames):
            _write(folder / f"{number}.obj", frame, None if number else faces)
        bpy.ops.wm.read_factory_settings(use_empty=True)
        facedef_addon.register()
        bpy.context.scene.render.fps = 30
        start = time.perf_counter()
        bpy.ops.facedef.import_sequence(filepath=str(folder / "1.obj"))
        row = {"frames": len(frames), "s": time.perf_counter() - start}
        item = bpy.context.object
        misses = []
        for number, frame in enumerate(frames):
            bpy.context.scene.frame_set(1 + number)
            found = transformed(evaluated(item).matrix_world, read(evaluated(item).data.vertices, "co"))
            misses.append(MM * np.linalg.norm(found @ HEAD_TO_BLENDER - frame, axis=1))
        row |= {"keys": len(item.data.shape_keys.key_blocks) - 1, "mean, mm": float(np.mean(misses))}
        table("import", {"26,719 vertices": row | {"face alone, mm": float(np.mean(np.array(misses)[:, :FACE]))}})
        facedef_addon.unregister()

        rows = {}
        axes = 0.013 * Rotation.from_euler("xz", [90, 90], degrees=True).as_matrix()
        for number, person in enumerate(people[1:], 1):
            places = np.random.default_rng(number).permutation(len(person))
            _write(folder / "head.obj", person[np.argsort(places)] @ axes, np.where(faces < 0, -1, places[faces]))
            _, took, _ = command("transfer", folder, folder / "head.obj", "-o", folder / "out.pc2")
            cache = PointCache.open(folder / "out.pc2")
            found = np.array([cache.frame(index)[places] for index in range(cache.frames)]) @ np.linalg.inv(axes)
            errors = np.linalg.norm(found - person - moves, axis=2)
            sizes = np.linalg.norm(moves, axis=2)
            shares = 100 * errors.mean() / sizes.mean(), 100 * errors[:, :FACE].mean() / sizes[:, :FACE].mean()
            rows[f"identity {number}"] = {"error, % of motion": shares[0], "face alone, %": shares[1], "s": took}
        table("transfer", rows)
