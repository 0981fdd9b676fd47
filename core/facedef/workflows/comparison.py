"""A film for a director: the performer in the footage, beside pictures of the character that plays the take."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ..common.arrays import Image
from ..common.errors import FaceDefError
from ..common.progress import Progress, counting, silent
from ..footage.video import Video
from ..footage.writing import write_video
from ..formats.kinds import COMMENT
from ..takes.fixes import landmarks_at, tracked
from ..takes.showing import cut_out, head_window
from ..takes.take import Take
from .preview import draw_contours
from .speech.listening import sound_in_step


def write_comparison(
    path: Path,
    clip: Path,
    take: Take,
    frames: Sequence[int],
    character_at: Callable[[int], Image],
    rate: float,
    sound_from: float | None,
    with_fit: bool,
    progress: Progress = silent,
) -> None:
    """Picture n of the MP4 has the take's `frames[n]`, which never go back, and `character_at(n)`.

    The sound begins `sound_from` seconds into the take; with None there is none.
    """
    filming = tracked(take)[1]
    middle, size = head_window(take)
    video = Video(clip, filming.first_frame + frames[0], rate=take.rate or rate)
    if video.size != (filming.camera.width, filming.camera.height):
        raise FaceDefError(f"{clip.name} has another size than the video that the take was tracked from.")
    written = counting(progress, "Writing", len(frames))

    def pictures() -> Iterator[tuple[float, Image]]:
        source = video.lazily()
        reached = frames[0] - 1
        for number, frame in enumerate(frames):
            for _ in range(frame - reached):
                if (read := next(source, None)) is None:
                    raise FaceDefError(f"{clip.name} is shorter than the take.")
            character = character_at(number)
            reached = frame
            assert read is not None
            performer = cut_out(read[1].colour, middle, size, len(character))
            if with_fit and take.found[frame]:
                pixels = filming.camera.project(landmarks_at(take, frame))[:, :2] - np.round(middle - size / 2)
                draw_contours(performer, pixels * performer.shape[1::-1] / np.round(size), take.confidence[frame])
            yield number / rate, np.hstack([performer, character])
            written(number + 1)

    sound = () if sound_from is None else sound_in_step(take, video, sound_from)
    write_video(path, pictures(), rate, sound, COMMENT)
