"""Prepare what the rounds need for each plane of a coded clip: its strength, its neighbours and its judge."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import cv2

from processing.errors import InputError
from processing.frames import Clip, Frame, Plane
from processing.restoration.criterion import Criterion, Judge, JudgedPlane
from processing.restoration.filters import LEFT_OVER, REACH, Filter, align, plane_strengths
from processing.restoration.strength import Tracker
from processing.streams import surroundings

_PER_ERROR = 1.5  # strength for each level of root mean square error


@dataclass(frozen=True)
class Plan:
    filters: tuple[Filter, ...]
    criterion: Criterion
    rounds: int | None  # None: until convergence


class Coded(NamedTuple):
    frame: Frame
    reference: Frame | None
    strengths: list[float]  # of each plane
    origin: tuple[int, int]


@dataclass(frozen=True)
class PlaneTask:
    """One plane of one frame."""

    coded: Plane
    strength: float
    depth: int
    aligned: list[Plane]
    judge: Judge | None  # None where there is nothing to restore
    deblocked: Plane | None = None  # the coded plane, if that is known already

    def apply(self, filter: Filter, plane: Plane) -> Plane:
        if plane is self.coded and filter == Filter("deblock") and self.deblocked is not None:
            return self.deblocked
        return filter(plane, self.strength, self.depth, self.aligned)


def measured(clip: Clip, reference: Clip | None, strength: float | None) -> Iterator[Coded]:
    track, unit = Tracker(clip.format.depth), 2 ** (clip.format.depth - 8)
    count = 0
    for count, frame in enumerate(clip.frames, 1):
        truth = next(reference.frames, None) if reference else None
        if reference and truth is None:
            raise _unequal(f"ends after {count - 1} of the clip's frames")
        trace = track(frame[0])
        if strength is not None:
            strengths = plane_strengths(strength, frame)
        elif truth is None:
            strengths = plane_strengths(trace.strength, frame)
        else:  # the error also tells of damage that leaves no trace
            errors = (
                cv2.norm(a, b, cv2.NORM_L2) / a.size**0.5 / unit for a, b in zip(frame, truth, strict=True)
            )
            traced = plane_strengths(trace.strength, frame)
            strengths = [
                max(each, round(_PER_ERROR * error, 1)) for each, error in zip(traced, errors, strict=True)
            ]
        yield Coded(frame, truth, strengths, trace.origin)
    if reference and next(reference.frames, None) is not None:
        raise _unequal(f"goes on after the clip's {count} frames")


def _unequal(fault: str) -> InputError:
    return InputError(
        f"restore: the reference {fault}. Give one with the same frames, or reference=source, which is cut "
        "like the clip."
    )


def tasks(frames: Iterable[Coded], plan: Plan) -> Iterator[list[PlaneTask]]:
    """The tasks of each frame.

    The temporal filter draws on deblocked neighbours in every round. Motion is so followed once, and a
    frame can finish all its rounds before the next begins, which keeps memory independent of their number.
    """
    depth = plan.criterion.depth
    names = {filter.name for filter in plan.filters}
    deblock, temporal, regularize = Filter("deblock"), Filter("temporal"), Filter("regularize", LEFT_OVER)

    def with_guide(coded: Coded) -> tuple[Coded, Frame]:
        if "deblock" not in names:
            return coded, coded.frame
        return coded, tuple(deblock(*each, depth) for each in zip(coded.frame, coded.strengths, strict=True))

    pictures: dict[int, JudgedPlane] = {}
    for before, (coded, guide), after in surroundings(map(with_guide, frames), REACH):
        wanted = "temporal" in names and any(coded.strengths)
        aligned = align(guide, [frame for _, frame in before + after] if wanted else [], (1 << depth) - 1)
        result = []
        for index, (plane, strength) in enumerate(zip(coded.frame, coded.strengths, strict=True)):
            if coded.reference:
                ideal = coded.reference[index]
            else:
                smooth = guide[index] if "deblock" in names else deblock(plane, strength, depth)
                ideal = regularize(temporal(smooth, strength, depth, aligned[index]), strength, depth)
            top, left = (
                start * side // whole
                for start, side, whole in zip(coded.origin, plane.shape, guide[0].shape, strict=True)
            )
            picture = JudgedPlane(plane, ideal, (top, left))
            judge = Judge(plan.criterion, picture, pictures.get(index)) if strength else None
            pictures[index] = picture
            deblocked = guide[index] if "deblock" in names else None
            result.append(PlaneTask(plane, strength, depth, aligned[index], judge, deblocked))
        yield result
