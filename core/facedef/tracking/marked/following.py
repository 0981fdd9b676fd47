"""Following the marked face from frame to frame. Each part corrects the guess of the one before."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...common.arrays import Floats
from ...vision.reel import GreyFrame, Reel
from ...vision.topology import OPENINGS
from ...vision.voting import Voters
from ..bounded_residual import BoundedResidual
from ..quadratic import Quadratic
from ..skin.flow import POSE_SLACK
from ..solver import DEFORMATION, POSE, minimise
from ..terms.priors.motion_prior import widened
from . import cylinder
from .appearance import Appearance, Match
from .bundle import SLACK, first_pose
from .correlation import Correlation
from .eyes import Eyes
from .face import MARKED, Face, Seen

LOST = 0.2  # the quality of a match, from 0 to 1, below which the face is lost
GOOD = 0.5  # above which it is sure
EXCELLENT = 0.65  # above which a frame is not followed again
FOUND_AGAIN = 0.3
EXPRESSION_SLACK = 0.5  # of the usual expression, by which a guess may be off
VOTE_NOISE = 0.004  # metres
REACH = 18.0  # pixels of the chart around a feature
HIDDEN = 0.5  # patches, of which fewer say nothing
ROUNDS = 4  # of finding the patches
SETTLED = 0.001  # metres that the last round may have moved them
RESHAPED = 0.002  # metres by which a new shape may move the skin, before a frame is measured again
SEARCH_EVERY = 0.1  # seconds, while the face is lost
LONGEST_COAST = 1.0  # seconds for which the flow alone may carry the head


@dataclass(frozen=True, eq=False)
class FrameFit:
    state: Floats
    seen: Seen
    quality: float
    clear: Floats = field(default_factory=lambda: np.zeros(3))  # the same, around each eye and the mouth
    step: tuple[int, Floats] | None = None  # the direction from which the flow came, and its change of the pose
    eyes: Floats = field(default_factory=lambda: np.zeros((2, 4)))  # as Eyes.read gives them


Attempt = tuple[FrameFit, Match]


class Follower:
    """What is learned from the marked frames. `follow` may run on several threads."""

    def __init__(
        self,
        face: Face,
        reel: Reel,
        states: Mapping[int, Floats],
        marks: Mapping[int, Seen],
        shaped: bool,
        without: Collection[str],
    ) -> None:
        """The first of the `states` places the skin, and need not be marked.

        Until the face is `shaped`, the others add no appearances, since misplaced skin would confirm the shape.
        """
        self._face = face
        self._reel = reel
        self._marks = marks
        self._without = without
        self._precision = np.linalg.inv(widened(face.model).pose_moments()) * face.strangeness
        self._frames = list(states)
        self._pictures = [reel[frame] for frame in states]
        self._states = np.array(list(states.values()))
        placing = Appearance.of(face, self._pictures[:1], self._states[:1])
        for index in range(1, len(states)):
            own = self._pictures[index], self._states[index], marks[self._frames[index]]
            self._states[index] = self._refined(placing, *own)[0].state
        self._appearance = Appearance.of(face, self._pictures, self._states) if shaped else placing
        self._eyes = Eyes(face, self._pictures, self._states) if shaped and "correlation" not in without else None

    @cached_property
    def _correlation(self) -> Correlation:
        return Correlation(self._face, self._pictures, self._states)

    @cached_property
    def _voters(self) -> Voters:
        return Voters(self._pictures, [self._face.pixels(state)[MARKED] for state in self._states])

    def _settled(self, state: Floats, seen: Seen, guess: Floats) -> Floats:
        """One frame's most probable state, near a guess."""
        size = len(state)
        to_arkit = self._face.model.to_arkit
        hessian = np.zeros((size, size))
        gradient = np.zeros(size)
        hessian[POSE, POSE] = np.diag(POSE_SLACK**-2)
        hessian[DEFORMATION, DEFORMATION] = self._precision * (1 + EXPRESSION_SLACK**-2)
        gradient[DEFORMATION] = self._precision @ guess[DEFORMATION]
        limits = BoundedResidual(to_arkit, *(np.full((1, to_arkit.shape[1]), each) for each in (0.0, 1.0, SLACK**-2)))
        near = Quadratic(guess[None], gradient[None], hessian[None])
        return minimise([self._face.quadratic(state, seen), near, limits], state[None], 2)[0]

    def _refined(self, appearance: Appearance, picture: GreyFrame, guess: Floats, marks: Seen | None = None) -> Attempt:
        face = self._face
        state = guess
        for _ in range(ROUNDS):
            match = appearance.find(picture, state)
            seen = match.seen.with_markers(marks)
            before = face.pixels(state)
            state = self._settled(state, seen, guess)
            if (np.linalg.norm(face.pixels(state) - before, axis=1) > SETTLED * face.scale(state)).mean() < 0.05:
                break
        return FrameFit(state, seen, match.quality), match

    def _refitted(self, known: FrameFit) -> tuple[Floats, bool]:
        """The state for what was seen with an earlier shape, and whether the new shape makes little difference."""
        state = known.state
        face = self._face
        for rounds in range(ROUNDS):
            before = face.pixels(state)
            state = self._settled(state, known.seen, state)
            if np.median(np.linalg.norm(face.pixels(state) - before, axis=1)) < RESHAPED * face.scale(state):
                return state, rounds == 0
        return state, False

    def _found(self, appearance: Appearance, picture: GreyFrame, guess: Floats) -> Attempt:
        if "correlation" not in self._without:
            guess = self._correlation.corrected(picture, guess)
        return self._refined(appearance, picture, guess)

    def _searched(self, picture: GreyFrame) -> list[Attempt]:
        if (votes := self._voters.find(picture)) is None:
            return []
        guess = first_pose(self._face, votes)
        seen = Seen.of_markers(votes, VOTE_NOISE * self._face.scale(guess), len(self._face.points))
        for _ in range(3):
            guess = self._settled(guess, seen, guess)
        found = self._found(self._appearance, picture, guess)
        return [found] if found[0].quality > FOUND_AGAIN else []

    def _at_mark(self, frame: int, picture: GreyFrame) -> Attempt:
        state = self._states[self._frames.index(frame)]
        match = self._appearance.find(picture, state)
        return FrameFit(state, match.seen.with_markers(self._marks.get(frame)), 1.0), match

    def follow(self, frames: range, earlier: Sequence[FrameFit | None]) -> Iterator[tuple[int, FrameFit | None]]:
        """Through consecutive frames in either direction. `earlier` has what a first pass found in the whole clip."""
        times = self._reel.times
        appearance = self._appearance
        behind = frames.start - frames.step
        start = earlier[behind] if 0 <= behind < len(earlier) else None
        before, state = (self._reel[behind], start.state) if start else (None, None)
        sure = times[frames.start]
        searched = np.inf
        for frame in frames:
            picture = self._reel[frame]
            known = earlier[frame]
            moved = None
            if frame in self._frames:
                attempts = [self._at_mark(frame, picture)]
            elif known and known.quality > GOOD and "appearance" not in self._without:
                state, unchanged = self._refitted(known)
                if unchanged and known.quality > EXCELLENT:
                    before = picture
                    sure = times[frame]
                    yield frame, self._with_eyes(replace(known, state=state), picture)
                    continue
                attempts = [self._refined(appearance, picture, state)]
            else:
                if before and state is not None and "cylinder" not in self._without:
                    moved = cylinder.carried(self._face, before, state, picture)
                guesses = state if moved is None else moved, known.state if known else None
                attempts = [self._found(appearance, picture, guess) for guess in guesses if guess is not None]
                poor = all(each.quality < FOUND_AGAIN for each, _ in attempts)
                if poor and "voting" not in self._without and abs(times[frame] - searched) > SEARCH_EVERY:
                    attempts = attempts + self._searched(picture)
                    searched = times[frame]
            best, match = max(attempts, key=lambda each: each[0].quality, default=(None, None))
            if best and match and best.quality > LOST:
                sure = times[frame]
                best = self._completed(best, picture, match)
                if "appearance" in self._without:  # the frame before is the only template
                    appearance = Appearance.of(self._face, [picture], best.state[None])
            elif best and moved is not None and abs(times[frame] - sure) < LONGEST_COAST:
                best = replace(best, state=moved, seen=Seen(best.seen.pixels, 0 * best.seen.roots))
            else:
                best = None
            if best and moved is not None and state is not None:
                best = replace(best, step=(frames.step, (moved - state)[POSE]))
            yield frame, best
            # The flow starts only from a picture in which the face's place is known.
            before, state = (picture, best.state) if best else (None, state)

    def _completed(self, frame_fit: FrameFit, picture: GreyFrame, match: Match) -> FrameFit:
        shown = self._around * match.facings
        clear = (shown @ match.matches + HIDDEN) / (shown.sum(axis=1) + HIDDEN)
        return self._with_eyes(replace(frame_fit, clear=clear), picture)

    def _with_eyes(self, frame_fit: FrameFit, picture: GreyFrame) -> FrameFit:
        if self._eyes is None:
            return frame_fit
        return replace(frame_fit, eyes=self._eyes.read(picture, frame_fit.state, frame_fit.clear[:2]))

    @cached_property
    def _around(self) -> Floats:
        """(3, patches) weights around the right eye, the left eye and the mouth."""
        chart = self._face.chart
        centres = np.array([chart.marks[ring].mean(axis=0) for ring in OPENINGS])
        return np.exp(-((np.linalg.norm(chart.pixels - centres[:, None], axis=2) / REACH) ** 2) / 2)
