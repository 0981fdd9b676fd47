"""The add-on's child process. It does the job in a folder, and appends its news to a file there.

The folder holds `job.json`: the arguments of its steps, `bind` and `track`, of which it may have either.
Each line of `news.jsonl` is one of {"stage", "share"}, {"warning"} or {"error"}.
Results are further files in the folder.
"""

import json
import os
import shutil
import sys
import threading
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from .capture import track
from .errors import FaceDefError, FaceDefWarning
from .formats.binding_file import binding_bytes
from .geometry.mesh import Mesh
from .progress import Progress
from .retarget.binding import bind
from .vision.video import Video

BINDING_SHARE = 0.25  # of the progress bar, when a job both binds and tracks


def _bind(folder: Path, progress: Progress, name: str, markers: dict[str, list[float]], optional: bool) -> None:
    with np.load(folder / "mesh.npz") as arrays:
        mesh, accessories = Mesh(arrays["vertices"], arrays["triangles"]), arrays["accessories"]
    try:
        binding, shapes = bind(mesh, name, accessories, markers, progress)
    except FaceDefError:
        if optional:
            return
        raise
    (folder / "binding").write_bytes(binding_bytes(binding))
    np.savez(folder / "shapes.npz", vertices=shapes.vertices, moves=shapes.moves)


def _work(folder: Path, progress: Progress, job: dict[str, Any]) -> None:
    if "track" in job:
        Video(job["track"]["path"])  # a bad file is told at once, and a character without a face before the long part
    split = BINDING_SHARE if "bind" in job and "track" in job else float("bind" in job)
    if "bind" in job:
        _bind(folder, lambda stage, share: progress(stage, split * share), **job["bind"])
    if "track" in job:
        take = track(progress=lambda stage, share: progress(stage, split + (1 - split) * share), **job["track"])
        take.save(folder / "take")


def _die_with_parent(folder: Path) -> None:
    """Blender holds the other end of standard input, which closes however Blender ends."""
    os.read(sys.stdin.fileno(), 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def main(folder: Path) -> int:
    job = json.loads((folder / "job.json").read_text(encoding="utf-8"))

    def tell(**news: object) -> None:
        with (folder / "news.jsonl").open("a", encoding="utf-8") as file:
            file.write(json.dumps(news) + "\n")

    # Only after the imports: on Windows, loading a library waits for any thread that is reading standard input.
    threading.Thread(target=_die_with_parent, args=(folder,), daemon=True).start()
    # The matrices are small, so BLAS threads would only spin on the cores that Blender and the networks need.
    with threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FaceDefWarning)
        try:
            _work(folder, lambda stage, share: tell(stage=stage, share=share), job)
        except FaceDefError as error:
            tell(error=str(error))
            return 1
    for warning in caught:
        if warning.category is FaceDefWarning:
            tell(warning=str(warning.message))
    return 0


if __name__ == "__main__":
    raise SystemExit(main(Path(sys.argv[1])))
