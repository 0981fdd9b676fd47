"""`facedef train` on a database of the paper's size: 96,000 frames of 60 people, as point caches (6 GB)."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from facedef.formats.meshes.point_cache import write_pc2

from .people import people
from .report import command, table

PEOPLE = 60
FRAMES = 1600  # of each


def run() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        turns = Rotation.from_euler("YX", np.sin(np.outer(np.arange(FRAMES), [0.02, 0.03])) * [0.3, 0.15]).as_matrix()
        for number, (rest, shapes, weights) in enumerate(people(PEOPLE, FRAMES)):
            lines = [f"v {x} {y} {z}" for x, y, z in rest.vertices] + [
                f"f {a} {b} {c}" for a, b, c in rest.triangles + 1
            ]
            (folder / f"{number}.obj").write_text("\n".join(lines), encoding="ascii")
            frames = (rest.vertices + np.tensordot(weights, shapes, 1)) @ turns.swapaxes(1, 2)
            write_pc2(folder / f"{number}.pc2", frames, FRAMES, len(rest.vertices))
        report, seconds, peak = command("train", *folder.glob("*.pc2"), "-o", folder / "all.facemodel")
    print(report.partition(": ")[2])
    table("training", {f"{len(rest.vertices):,} vertices": {"frames": PEOPLE * FRAMES, "s": seconds, "peak, MB": peak}})
