"""A performer, from a photo, a clip, a take or their own file."""

import os
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path

from ..common.arrays import Image
from ..common.defaults import IMAGE_SUFFIXES, PERFORMER_SUFFIX
from ..common.errors import FaceDefError, UnseenError
from ..common.progress import Progress, counting, silent
from ..footage.lens_tags import tagged_focal
from ..footage.stills import read_picture
from ..footage.video import Video
from ..formats.faceperformer import load_performer
from ..model.builtin import builtin_model
from ..takes.performer import Performer
from ..takes.take import SUFFIX, Take
from ..tracking.lens import estimate_camera
from ..tracking.person.performer import performer_of, relaxed_part
from ..vision.watching import observe
from .performer_from_take import taught_performer

LONGEST = 20.0  # seconds of a clip that are looked at


def read_performer(path: str | os.PathLike[str], face: int = 0, progress: Progress = silent) -> Performer:
    """A photo is one picture, even if its name has a number. `face` counts from the left, as in `track`."""
    path = Path(path)
    if face < 0:
        raise FaceDefError(f"Faces are counted from 1, so there is no face {face}.")
    if path.suffix.lower() == PERFORMER_SUFFIX:
        return load_performer(path)
    if path.suffix.lower() == SUFFIX:
        return taught_performer(Take.load(path), path.stem)
    if not path.exists():
        raise FaceDefError(f"{path} does not exist.")
    if path.suffix.lower() in (".heic", ".heif"):
        raise FaceDefError(f"{path.name} is a HEIC photo, which cannot be read; save it as a JPEG.")
    pictures: Iterable[tuple[float, Image]]
    glances = None
    if path.suffix.lower() in IMAGE_SUFFIXES:
        image = read_picture(path)
        pictures = [(0.0, image)]
        size = (image.shape[1], image.shape[0])
        count = 1
    else:
        video = Video(path)
        glances = video.glances
        pictures = takewhile(lambda frame: frame[0] < LONGEST, video)
        size = video.size
        count = min(video.expected_frames, round(LONGEST * video.rate))
    try:
        evidence = observe(pictures, path.name, face, counting(progress, "Looking", count), glances=glances)
    except UnseenError as error:  # marks would not help
        raise FaceDefError(str(error)) from None
    model = builtin_model()
    camera = estimate_camera(evidence, model, size, tagged_focal(path, size))
    return performer_of(path.stem, relaxed_part(evidence, model, camera), model, camera)
