"""Doing a job's steps. Each function takes the job's folder, a Progress and its Step."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from ..common.progress import Progress, within
from . import jobs


class _Work(NamedTuple):
    module: str
    function: str
    length: float = 1.0  # beside the other steps, for the progress bar


# In the order in which they run. Binding is early, so that a character without a face is told of before the long part.
STEPS: dict[type[jobs.Step], _Work] = {
    jobs.FindPeople: _Work("pictures", "people_step", 0.1),
    jobs.Bind: _Work("bind", "bind_step"),
    jobs.BindAgain: _Work("bind", "bind_again_step"),
    jobs.Track: _Work("track", "track_step", 3),
    jobs.TrackAgain: _Work("track", "track_again_step", 3),
    jobs.Live: _Work("live", "live_step", 10),
    jobs.ListCameras: _Work("live", "cameras_step"),
    jobs.ReadPictures: _Work("pictures", "pictures_step"),
    jobs.MakePerformer: _Work("track", "make_performer_step"),
    jobs.GivePerformer: _Work("track", "give_performer_step"),
    jobs.Calibrate: _Work("cameras", "calibrate_step"),
    jobs.Reconstruct: _Work("cameras", "reconstruct_step"),
    jobs.ImportSequence: _Work("sequences", "sequence_step", 3),
    jobs.ImportAnimation: _Work("sequences", "animation_step", 2),
    jobs.Transfer: _Work("sequences", "transfer_step"),
    jobs.Compare: _Work("comparison", "comparison_step"),
    jobs.Train: _Work("train", "train_step"),
    jobs.GiveSound: _Work("delivery.sounds", "give_sound_step"),
    jobs.CutSounds: _Work("delivery.sounds", "cut_sounds_step"),
    jobs.Batch: _Work("delivery.batch", "batch_step"),
}


def function_of(step: jobs.Step) -> Callable[[Path, Progress, Any], None]:
    """Only its own module is imported."""
    own = STEPS[type(step)]
    return getattr(import_module(f".{own.module}", __package__), own.function)


def work(folder: Path, progress: Progress, job: jobs.Job) -> None:
    steps = sorted(job, key=lambda step: list(STEPS).index(type(step)))
    for step in steps[1:]:
        if isinstance(step, jobs.Track):  # a bad file is told of at once
            from ..workflows.track import check_readable

            check_readable(Path(step.clip.path), step.clip.start, step.clip.end)
    total = sum(STEPS[type(step)].length for step in steps)
    done = 0.0
    for step in steps:
        length = STEPS[type(step)].length
        function_of(step)(folder, within(progress, done / total, (done + length) / total), step)
        done += length
