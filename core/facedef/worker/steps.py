"""The steps that the add-on's worker can do. Each reads its input from the job's folder and leaves its result there.

| file | holds |
| mesh.npz, binding, shapes.npz | the character, its binding and its expressions |
| source.npz, source_binding | the face that shapes or animation come from |
| rest.npz | a sequence's rest face, with its polygons |
| enough | appears when the user wants a track to end with the frames that it has |
| live, relax, record, leave | a live session's newest frame, and its orders |
| cameras.json | the cameras that are connected |
| person.faceperformer | a performer |
| pictures.json, 0.jpg, ... | frames of a clip, to be marked; or of a character, for a comparison |
| comparison.mp4 | the footage beside those frames |
| rig.toml, report.txt | calibrated cameras, and their errors in words |
| take | the take that a step has made |
| thumbnail.npy | the face in the footage of that take |
| transferred0.npz, ... | shapes on the character |
"""

from importlib import import_module
from pathlib import Path
from typing import Any

from ..common.progress import Progress, within

# In the order in which they run, each with its module and its usual length for the progress bar. Binding is first,
# so that a character without a face is told of before the long part.
STEPS = {
    "bind": ("bind", 1),
    "track": ("track", 3),
    "retrack": ("track", 3),
    "live": ("live", 10),
    "cameras": ("live", 1),
    "pictures": ("pictures", 1),
    "performer": ("track", 1),
    "recast": ("track", 1),
    "calibrate": ("cameras", 1),
    "reconstruct": ("cameras", 1),
    "sequence": ("sequences", 3),
    "animation": ("sequences", 2),
    "transfer": ("sequences", 1),
    "comparison": ("comparison", 1),
    "train": ("train", 1),
}


def load(job: dict[str, Any]) -> dict[str, Any]:
    """The functions of a job's steps. Only their modules are imported."""
    names = (name for name in STEPS if name in job)
    return {name: getattr(import_module(f".{STEPS[name][0]}", __package__), f"{name}_step") for name in names}


def work(folder: Path, progress: Progress, job: dict[str, Any]) -> None:
    if "track" in job and "bind" in job:
        from ..footage.video import Video

        Video(job["track"]["path"], job["track"].get("start", 0), job["track"].get("end"))  # a bad file is told at once
    total, done = sum(STEPS[name][1] for name in job), 0.0
    for name, step in load(job).items():
        step(folder, within(progress, done / total, (done + STEPS[name][1]) / total), **job[name])
        done += STEPS[name][1]
