"""Gathering the evidence of one face in a whole clip, with several frames being looked at at once."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain

from ..common.arrays import Image
from ..common.evidence import Evidence, EvidenceLog, Row
from ..footage.picture import Picture
from .closeups import Spool, SpooledCloseup
from .finding.selection import FaceSelector, Glances
from .following import FaceFollower, Frame, Sighting
from .skipping import filled, groups
from .threads import ahead, one_thread_each, workers

WAITING = 8  # groups of frames; with fewer, a core would idle while one is filled in


def observe(
    pictures: Iterable[tuple[float, Image | Picture]],
    name: str,
    face: int = 0,
    progress: Callable[[int], None] = lambda done: None,
    skipping: bool = True,
    enough: Callable[[], bool] = lambda: False,
    searching: Callable[[int], None] | None = None,
    glances: Glances | None = None,
) -> Evidence:
    """Of one person in pictures with their times: the largest face, or the `face`th from the left.

    When `skipping`, frames that look like a blend of two others get a blend of their landmarks.
    Once `enough` is true, the rest of the clip is left out. `searching` is the progress until a face is seen.
    `glances` look ahead in the same clip, to tell people from posters.
    """
    selector = FaceSelector(face, glances)
    log = EvidenceLog()
    spool = Spool()
    found = False
    frames = (Frame(time, Picture.of(image)) for time, image in pictures)
    with one_thread_each(), ThreadPoolExecutor(workers()) as pool, ThreadPoolExecutor(1) as reader:
        for time, seen in _followed(ahead(groups(frames), 2, reader), FaceFollower(selector), pool, skipping):
            log.add(time, _spooled(seen, spool, len(log.times)) if seen else {})
            found = found or bool(seen)
            (progress if found else searching or progress)(len(log.times))
            if found and enough():
                break
    if not found:
        raise selector.never_found(name)
    return log.evidence()


def _spooled(seen: Sighting, spool: Spool, frame: int) -> Row:
    return {**seen.row(), "closeups": SpooledCloseup.of(seen.closeup, spool, frame)}


def _followed(
    frames: Iterable[list[Frame]], follower: FaceFollower, pool: ThreadPoolExecutor, skipping: bool
) -> Iterator[tuple[float, Sighting | None]]:
    """The face is followed from the end of one group to the end of the next, and the pool fills in between."""
    waiting: deque[tuple[list[float], Future[list[Sighting | None]] | None, list[Sighting | None]]] = deque()
    last: tuple[Frame, Sighting] | None = None
    for group in chain(frames, [[]]):
        if group:
            times = [frame.time for frame in group]
            if last and len(group) > 1 and (end := follower.leap(group[-1])):
                waiting.append((times, pool.submit(filled, follower, [last[0], *group], last[1], end, skipping), [end]))
            else:
                waiting.append((times, None, [follower.follow(frame) for frame in group]))
            last = (group[-1], end) if (end := waiting[-1][2][-1]) else None
        while len(waiting) > (WAITING if group and last else 0):
            times, inner, others = waiting.popleft()
            yield from zip(times, [*(inner.result() if inner else ()), *others], strict=True)
