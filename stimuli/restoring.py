"""The step `restore`: its options, and the files around the rounds of `processing.restoration`."""

import csv
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import IO, Literal, get_args

import numpy as np

from processing.colour import convert_to
from processing.errors import InputError, choices, require_between
from processing.frames import Clip, Format, Frame, Plane
from processing.restoration.control import Restored, Round, frame_by_frame
from processing.restoration.criterion import Criterion
from processing.restoration.filters import Filter, Name
from processing.restoration.notes import Strengths
from processing.restoration.sequence import whole_sequence
from processing.restoration.steps import check_strength
from processing.restoration.tasks import Plan, measured
from stimuli.files import atomic
from stimuli.reading.pictures import NUMBER, numbered_path
from stimuli.store.prefetch import Prefetcher
from stimuli.store.writing import write_clip

Level = Literal["pixel", "frame", "sequence"]

MAX_SET_ROUNDS = 50
# One for each candidate. The first eight are Okabe and Ito's, which colour-blind readers can tell apart.
_COLOURS = {
    "black": "000000", "orange": "e69f00", "sky blue": "56b4e9", "green": "009e73", "yellow": "f0e442",
    "blue": "0072b2", "vermilion": "d55e00", "pink": "cc79a7", "white": "ffffff", "grey": "888888",
    "wine": "882255", "olive": "999933", "indigo": "332288",
}  # fmt: skip


def restore(
    clip: Clip,
    *,
    level: Level = "pixel",
    reference: Clip | None = None,
    rounds: int | None = None,
    filters: str = "deblock+regularize+temporal",
    scales: str = "1",
    strength: float | None = None,
    alpha: float = 0.15,
    delta: float | None = None,
    log: Path | None = None,
    map: Path | None = None,
) -> Clip:
    """Try each filter at each scale of the strength, keep what scores best, and repeat.

    `log` is a CSV file of every round. `map` is a PNG file of the first frame's winners, or a numbered
    pattern for those of all frames.
    """
    check_strength(strength)
    require_between("rounds", 1 if rounds is None else rounds, 1, MAX_SET_ROUNDS)
    require_between("alpha", alpha, 0, 100)
    require_between("delta", 1 if delta is None else delta, 0.1, 1)
    if reference and delta is not None:
        raise InputError("delta is for use without a reference. Give only one of the two.")
    if map and level != "pixel":
        raise InputError(
            f"There is no map at level={level}. Take level=pixel, or log=FILE.csv for the winners."
        )
    for key, path, suffix in (("log", log, ".csv"), ("map", map, ".png")):
        if path and (path.suffix.lower() != suffix or path.is_dir()):
            raise InputError(f"{key}={path} is not valid. Give a file whose name ends in {suffix}.")
    truth = reference and _in_format(reference, clip.format)
    criterion = Criterion(clip.format.depth, reference is None, alpha, delta)
    plan = Plan(_candidates(filters, scales), criterion, rounds)
    names = ["unchanged", *(str(each) for each in plan.filters)]
    used = Strengths(clip, "restore")
    wins: Counter[str] = Counter()
    if map:
        used.note["map_colours"] = dict(zip(names, _COLOURS, strict=False))

    def results(stack: ExitStack) -> Iterator[Restored]:
        coded = measured(clip, truth, strength)
        if level != "sequence":
            return frame_by_frame(
                coded,
                plan,
                by_pixel=level == "pixel",
                ahead=lambda tasks: stack.enter_context(closing(Prefetcher(tasks, 1))),
            )
        return whole_sequence(coded, plan, lambda: _Spill(stack.enter_context(_scratch()), clip.format))

    def frames() -> Iterator[Frame]:
        with ExitStack() as stack:
            write = stack.enter_context(_log(log, names)) if log else lambda _: None
            for index, result in enumerate(results(stack)):
                used.add(index, result.strength)
                for each in result.rounds:
                    write(each)
                wins.update(names[each.winner] for each in result.rounds if each.plane == 0)
                used.note["luma_rounds_won"] = dict(wins)
                if map and result.winners is not None:
                    _write_map(result.winners, clip.format, map, index)
                yield result.frame

    return clip.with_frames(frames())


def _in_format(reference: Clip, format: Format) -> Clip:
    if reference.format.size != format.size:
        raise InputError(
            f"The reference is {reference.format.size} and the clip is {format.size}. Give a reference of "
            "the clip's size, or scale the clip first."
        )
    return reference if reference.format == format else convert_to(reference, format)


def _candidates(filters: str, scales: str) -> tuple[Filter, ...]:
    names, factors = (re.split(r"\s*[+,]\s*", text.lower()) for text in (filters, scales))
    known: dict[str, Name] = {name: name for name in get_args(Name)}
    for name in names:
        if name not in known:
            raise InputError(f"There is no filter '{name}'. {choices(name, known)}")
    if not all(re.fullmatch(r"[0-9]*\.?[0-9]+", each) and 0 < float(each) <= 16 for each in factors):
        raise InputError(f"scales={scales} is not valid. Join numbers above 0 and up to 16, as in 0.5+1+2.")
    candidates = tuple(dict.fromkeys(Filter(known[name], float(each)) for name in names for each in factors))
    if len(candidates) >= len(_COLOURS):
        raise InputError(
            f"These filters and scales make {len(candidates)} candidates. Give at most {len(_COLOURS) - 1}."
        )
    return candidates


@contextmanager
def _log(path: Path, names: list[str]) -> Iterator[Callable[[Round], None]]:
    with atomic(path, sync=False) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        columns = [f"{kind}_{name}" for kind in ("cost", "share") for name in names]
        writer.writerow(["frame", "plane", "round", "winner", *columns])

        def write(each: Round) -> None:
            place = "all" if each.frame is None else each.frame, ("Y", "Cb", "Cr")[each.plane], each.number
            costs = [f"{cost:.5f}" for cost in each.costs] or [""] * len(names)
            writer.writerow([*place, names[each.winner], *costs, *(f"{share:.5f}" for share in each.shares)])

        yield write


def _write_map(winners: Plane, format: Format, pattern: Path, index: int) -> None:
    if NUMBER.search(pattern.name):
        pattern = numbered_path(pattern, index)
    elif index:
        return
    palette = np.frombuffer(bytes.fromhex("".join(_COLOURS.values())), np.uint8).reshape(-1, 3)
    picture = tuple(channel[winners] for channel in palette.T)
    write_clip(Clip(Format(format.size, layout="rgb", range="full"), iter([picture])), pattern)


def _scratch() -> IO[bytes]:
    """A file without a name, which the system frees however the process ends."""
    return tempfile.TemporaryFile(prefix="pairlab-", buffering=0)


class _Spill:
    """Frames that are stored by number in a scratch file."""

    def __init__(self, file: IO[bytes], format: Format) -> None:
        self._file, self._format = file, format

    def __getitem__(self, index: int) -> Frame:
        self._file.seek(index * self._format.frame_bytes)
        return self._format.split(np.fromfile(self._file, np.uint8, self._format.frame_bytes))

    def __setitem__(self, index: int, frame: Frame) -> None:
        try:
            self._file.seek(index * self._format.frame_bytes)
            for plane in frame:
                plane.tofile(self._file)
        except OSError as error:
            raise InputError(
                f"restore: level=sequence keeps up to three copies of the clip in {tempfile.gettempdir()}, "
                f"and they do not fit ({error}). Point TMPDIR to a larger disk, or take level=frame."
            ) from error
