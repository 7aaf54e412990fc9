"""Running a user's function or program as a metric."""

import math
import re
import tempfile
from collections.abc import Iterable, Iterator
from numbers import Real
from pathlib import Path

from processing.errors import InputError
from processing.frames import Clip
from stimuli.chain import Setting
from stimuli.external.commands import find_program, write_input
from stimuli.external.declarations import OwnMetric, called_command, filled, split_function
from stimuli.external.functions import blaming, load_function
from stimuli.external.running import account, printed, run_program
from stimuli.store.writing import as_storable
from stimuli.tasks import interruption, ticking

_NUMBER = r"(?<![\w.])([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?![\w.]*\w)"


def own_scores(metric: OwnMetric, clip: Clip, reference: Clip, setting: Setting, length: int) -> list[float]:
    """Return a score for each frame. If the metric gives one for the whole clip, each frame has that."""
    if not setting.allow_code:
        raise InputError(f"The metric '{metric.name}' runs a study's own code, which needs --allow-code.")
    clip = clip.with_frames(ticking(clip.frames))
    try:
        found = list((_by_command if metric.command else _by_function)(metric, clip, reference, setting))
    except InputError as error:
        raise InputError(f"The metric '{metric.name}': {error}") from error
    if bad := [each for each in found if not math.isfinite(each)]:
        raise InputError(f"The metric '{metric.name}' gave {bad[0]}. Limit it to a finite number.")
    if len(found) not in (1, length):
        raise InputError(
            f"The metric '{metric.name}' gave {len(found)} scores for {length} frames. Give one score for "
            "the clip, or one for each frame."
        )
    return found * (length // len(found))


def _by_function(metric: OwnMetric, clip: Clip, reference: Clip, setting: Setting) -> Iterator[float]:
    path, name = split_function(metric.function, setting)
    # The function may write into its frames, and others may hold the same planes.
    copies = (each.map(lambda frame: tuple(plane.copy() for plane in frame)) for each in (clip, reference))
    with blaming(path.absolute(), metric.function):
        result = load_function(path.absolute(), name)(*copies)
        is_single = isinstance(result, Real) or getattr(result, "ndim", None) == 0
        if not is_single and (isinstance(result, str) or not isinstance(result, Iterable)):
            raise InputError(f"{name}() returned a {type(result).__name__}. Return a number, or one a frame.")
        yield from map(float, [result] if is_single else result)


def _by_command(metric: OwnMetric, clip: Clip, reference: Clip, setting: Setting) -> Iterator[float]:
    """A program that takes pictures runs once for each frame, and any other once for the clip."""
    command, words = called_command(metric.call, metric.within(setting))
    program, go_on = find_program(words[0], setting.folder), interruption()
    suffix = ".y4m" if command.input == ".yuv" else command.input
    clips = [as_storable(each, suffix) for each in (clip, reference)]
    parts: Iterable[list[Clip]] = [clips]
    if suffix == ".png":
        pairs = zip(clips[0].frames, clips[1].frames, strict=True)
        parts = (
            [c.with_frames(iter([frame])) for c, frame in zip(clips, pair, strict=True)] for pair in pairs
        )
    for part in parts:
        with tempfile.TemporaryDirectory(dir=setting.scratch_folder(), ignore_cleanup_errors=True) as folder:
            scratch = Path(folder).absolute()
            (scratch / "reference").mkdir()
            places = write_input(part[0], command, scratch, go_on)
            places["reference"] = write_input(part[1], command, scratch / "reference", go_on)["input"]
            if suffix == ".png":
                places |= {key: next(places[key].iterdir()) for key in ("input", "reference")}
            line = [filled(word, places) for word in (program, *words[1:])]
            try:
                run_program(line, setting.folder, scratch, command.timeout, go_on)
                score = _score_in(printed(scratch), metric.pattern)
            except InputError as error:
                raise InputError(f"its program {error}.\n{account(line, scratch)}") from error
        yield score


def _score_in(text: str, pattern: str | None) -> float:
    """Find the score in what a program printed. Without a pattern, its last line must have one number."""
    last_line = text.strip().rpartition("\n")[2]
    found = re.findall(pattern, text, re.MULTILINE)[-1:] if pattern else re.findall(_NUMBER, last_line)
    try:
        [score] = map(float, found)
    except ValueError:
        what = f"no number that fits '{pattern}'" if pattern else f"{len(found)} numbers in its last line"
        raise InputError(
            f"printed {what}. Set pattern to a regular expression with the score as its group"
        ) from None
    return score
