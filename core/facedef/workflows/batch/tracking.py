"""The helper that tracks a batch's lines, and cuts their sounds."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...common.errors import FaceDefError
from ...common.output import Output, copy_of
from ...footage.excerpt import write_excerpt
from ...formats import kinds
from ...formats.facetake import write_take
from ...hearing.names import INDEX
from ...takes.fixes import doubtful_stretches
from ...takes.take import Take
from ..track import track
from .helpers import serve

MOST_LISTED = 5  # doubtful stretches


def _track(source: str, saved: str, rate: float, solving: dict[str, Any]) -> dict[str, Any]:
    """Save the take's motion. Gives notes on what is doubtful, and where its sound begins."""
    take = track(source, rate=rate, progress=_tell_parent, **solving)
    heard = take.evidence.only("found", "visemes", "voice") if take.evidence else None
    write_take(replace(take.motion_only(), evidence=heard), Path(saved))
    return {"notes": doubts_of(take), "sound": {"is_recording": take.has_recording, "start": take.start_in_file}}


def _tell_parent(stage: str, share: float) -> None:
    """If it has gone, this fails, and the helper ends."""
    print(flush=True)


def doubts_of(take: Take) -> list[str]:
    notes = []
    if lost := int((take.confidence == 0).sum()):
        notes.append(f"The face is not visible in {lost} of {len(take.times)} frames.")
    if stretches := doubtful_stretches(take):
        places = [f"{take.times[first]:.1f} to {take.times[last]:.1f} s" for first, last in stretches[:MOST_LISTED]]
        notes.append(f"The tracker is unsure at {', '.join(places)}{' and later' * (len(stretches) > MOST_LISTED)}.")
    if take.wants_performer:
        notes.append("The face seems never to rest; add a photo of the relaxed actor as the performer.")
    if take.filming is None and (take.visemes[:, INDEX["sil"]] > 0.5).all():
        notes.append("No speech is heard.")
    return notes


def _cut(source: str, is_recording: bool, start: float, seconds: float, scratch: str, saved: str) -> list[str]:
    """Gives a note if the sound cannot be saved."""
    try:
        output = Output(saved, kinds.WAV, [Path(source)])
        if write_excerpt(Path(scratch), Path(source), is_recording, start, seconds, kinds.COMMENT):
            output.write(copy_of(Path(scratch)))
    except FaceDefError as error:
        return [f"The clip has no sound beside it. {error}"]
    return []


if __name__ == "__main__":
    serve({"track": _track, "cut": _cut})
