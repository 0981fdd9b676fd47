"""From clips of a board to a rig."""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import cv2
import numpy as np

from ...common.arrays import Floats
from ...common.errors import FaceDefError, FaceDefWarning
from ...common.progress import Progress, counting, silent
from ...footage.stills import Stills
from ...footage.video import Video
from ...reconstruction.cameras.board import FEWEST_CORNERS, Board, find
from ...reconstruction.cameras.from_board import Calibration, Seen, calibrated
from ...reconstruction.cameras.timing import LONGEST, Signals, offsets
from ...vision.threads import one_thread_each, workers
from .clips import Paths, names_of, open_clips

MOMENTS = 48  # of a video
SIMULTANEOUS = 0.001  # seconds
THUMBNAIL = 96  # pixels
POOR = 1.0  # pixels of error that give a warning
USELESS = 5.0  # and that are refused
LOOKING_SHARE = 0.9


def calibrate(
    paths: Paths, board: Board, given: Sequence[float | None] | None = None, progress: Progress = silent
) -> Calibration:
    """`given` has the seconds by which each clip starts after the first, or None where they are to be found."""
    videos = open_clips(paths, None)
    progress("Timing", 0.0)
    if all(isinstance(each.source, Stills) for each in videos):
        seen = _in_photos(
            videos,
            board,
            counting(progress, "Looking", sum(each.expected_frames for each in videos), end=LOOKING_SHARE),
        )
    else:
        starts = offsets(videos, given, cache(lambda number: _changes(videos[number])))
        times = np.unique(np.linspace(0, videos[0].expected_frames - 1, MOMENTS).astype(int)) / videos[0].rate
        done = counting(progress, "Looking", len(videos) * len(times), end=LOOKING_SHARE)
        seen = []
        for video, start in zip(videos, starts, strict=True):
            seen.append(_in_video(video, times - start, board, lambda count: done(len(seen) * len(times) + count)))
    progress("Adjusting", LOOKING_SHARE)
    result = calibrated(board, seen, [each.size for each in videos], names_of(videos))
    if not (worst := max(result.errors)) < POOR:
        cause = "the board is bent or blurred, a camera was moved, or the clips are out of step"
        if not worst < USELESS:
            raise FaceDefError(f"The cameras disagree about the board by {worst:.1f} px: {cause}.")
        warnings.warn(f"An error of {worst:.1f} px is large; perhaps {cause}.", FaceDefWarning, stacklevel=2)
    return result


def _in_photos(videos: Sequence[Video], board: Board, done: Callable[[int], None]) -> list[Seen]:
    """Pictures with the same number were taken together."""
    seen = list[Seen]()
    count = 0
    with one_thread_each(), ThreadPoolExecutor(workers()) as pool:
        for video in videos:
            assert isinstance(video.source, Stills)
            seen.append({})
            step = max(each.expected_frames for each in videos) // (2 * MOMENTS) + 1
            chosen = [at for at, number in enumerate(video.source.numbers) if number % step == 0]
            jobs = pool.map(lambda at, own=video.source: find(board, next(own.pictures(at, at + 1))[1].colour), chosen)
            for at, corners in zip(chosen, jobs, strict=True):
                seen[-1] |= {} if corners is None else {video.source.numbers[at]: corners}
                done(count := count + step)
    return seen


def _in_video(video: Video, times: Floats, board: Board, done: Callable[[int], None]) -> Seen:
    """Between two frames, the corners are interpolated."""
    seen = Seen()
    moment = int(np.searchsorted(times, -SIMULTANEOUS))
    before = None
    for time, picture in video:
        while moment < len(times) and times[moment] < time + SIMULTANEOUS:
            corners = find(board, picture)
            if corners is not None and before and time - times[moment] > SIMULTANEOUS:
                corners = _between(board, find(board, before[1]), corners, (time - times[moment]) / (time - before[0]))
            seen |= {} if corners is None else {moment: corners}
            done(moment := moment + 1)
        before = time, picture
    return seen


def _between(board: Board, earlier: Floats | None, later: Floats, share: float) -> Floats | None:
    if earlier is None:
        return None
    moves = min(
        (earlier[turn] - later for turn in board.turns()), key=lambda each: np.nan_to_num(np.abs(each), nan=50).sum()
    )
    return later + share * moves if np.isfinite(moves[:, 0]).sum() >= FEWEST_CORNERS else None


def _changes(video: Video) -> Signals:
    """How much the picture has changed so far, beyond its usual rate. That is much the same from every side."""
    times = []
    changes = []
    before = None
    for time, picture in video:
        small = cv2.resize(picture, (THUMBNAIL, THUMBNAIL), interpolation=cv2.INTER_AREA).astype(np.float32)
        times.append(time)
        changes.append(0.0 if before is None else float(np.abs(small - before).mean()))
        before = small
        if time > LONGEST:
            break
    return np.array(times), np.cumsum(np.r_[0, np.subtract(changes[1:], np.mean(changes[1:] or [0.0]))])[:, None]
