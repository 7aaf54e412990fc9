"""The three filters as steps of their own."""

from collections.abc import Iterator

from processing.errors import require_between
from processing.frames import Clip, Frame
from processing.restoration.filters import LEFT_OVER, REACH, Filter, align, plane_strengths
from processing.restoration.notes import Strengths, earlier_strengths
from processing.restoration.strength import Tracker
from processing.streams import surroundings

MAX_STRENGTH = 255


def deblock(clip: Clip, *, strength: float | None = None) -> Clip:
    """Shrink the DCT coefficients of shifted blocks. The strength is measured unless it is given."""
    return _filtered(clip, Filter("deblock"), strength)


def regularize(clip: Clip, *, strength: float | None = None) -> Clip:
    """Average over nearby pixels whose surroundings look alike."""
    return _filtered(clip, Filter("regularize"), strength)


def temporal(clip: Clip, *, strength: float | None = None) -> Clip:
    """Average along the motion, over two frames to either side."""
    return _filtered(clip, Filter("temporal"), strength)


def check_strength(strength: float | None) -> None:
    require_between("strength", strength or 0, 0, MAX_STRENGTH)


def _filtered(clip: Clip, filter: Filter, strength: float | None) -> Clip:
    check_strength(strength)
    # A filter removes the trace from which the strength is measured, so it passes on the strength that it
    # measured.
    earlier = earlier_strengths(clip) if strength is None else None
    if earlier is not None and filter.name != "temporal":
        filter = Filter(filter.name, LEFT_OVER)
    used = Strengths(clip, filter.name)
    depth = clip.format.depth

    def with_strengths() -> Iterator[tuple[Frame, float]]:
        track, now = Tracker(depth), strength or 0.0
        for index, frame in enumerate(clip.frames):
            if earlier is not None:
                now = earlier.get(str(index), now)
            elif strength is None:
                now = track(frame[0]).strength
            used.add(index, now)
            yield frame, now

    def frames() -> Iterator[Frame]:
        items = with_strengths()
        for before, (frame, now), after in surroundings(items, REACH if filter.name == "temporal" else 0):
            aligned = align(frame, [other for other, _ in before + after] if now else [], clip.format.peak)
            planes = zip(frame, plane_strengths(now, frame), aligned, strict=True)
            yield tuple(filter(plane, each, depth, others) for plane, each, others in planes)

    return clip.with_frames(frames())
