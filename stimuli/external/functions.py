"""The step `python`: a user's function from clip to clip."""

import json
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import replace
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np

from processing.errors import InputError, choices, require_between
from processing.frames import Clip, Frame
from stimuli.arguments import read_options
from stimuli.chain import Setting, passed_through
from stimuli.external.checking import checked
from stimuli.external.declarations import split_function
from stimuli.external.importing import load_module


def run_function(
    clip: Clip, setting: Setting, /, *, function: str, reach: int | None = None, **given: str
) -> Clip:
    """Apply a user's function to the clip. Only the build uses `reach`, to cut the clip into chunks."""
    if reach is not None:
        require_between("reach", reach, 0, 1000)
    path, name = split_function(function, setting)
    path = path.absolute()
    taken = 0

    def copies() -> Iterator[Frame]:  # others may hold the same planes, and it may write into its own
        nonlocal taken
        for frame in clip.frames:
            taken += 1
            yield tuple(plane.copy() for plane in frame)

    frames = copies()
    with blaming(path, "It"):
        step = load_function(path, name)
        if not (parameters := signature(step).parameters):
            raise InputError(f"{name}() must take the clip as its first argument.")
        options = read_options(step, given, setting, f"for {name}() has no default for it")
        enlarges = "size" in parameters and parameters["size"].default is parameters["size"].empty
        if enlarges and "size" not in given and options["size"] == clip.format.size:
            return passed_through(clip, "python")
        result = step(clip.with_frames(frames), **options)
        if not isinstance(result, Clip):
            raise InputError(
                f"{name}() returned a {type(result).__name__}, not a Clip. Return what clip.map(...), "
                "clip.with_frames(...) or stimuli.map_rgb(clip, ...) gives."
            )
        result = checked(result, function)

    def counted() -> Iterator[Frame]:
        made = 0
        with blaming(path, function):
            for frame in result.frames:
                yield frame
                made += 1
            for _ in frames:  # earlier steps finish their notes at their last frame
                pass
            if result.rate == clip.rate and made != taken:
                raise InputError(f"{function} gave {made} frames for {taken}. Give one for each.")
            clip.notes.update(json.loads(json.dumps(result.notes, default=_plain)))

    same_blur = result.format.size == clip.format.size or result.downscaler != clip.downscaler
    downscaler = result.downscaler if same_blur else None
    return replace(result, frames=counted(), downscaler=downscaler, notes=clip.notes)


def load_function(path: Path, name: str) -> Callable[..., Any]:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    module = vars(load_module(path))
    if not callable(function := module.get(name)):
        own = [key for key, each in module.items() if getattr(each, "__module__", "") == module["__name__"]]
        raise InputError(f"{path.name} has no function '{name}'. {choices(name, own)}")
    return function


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


@contextmanager
def blaming(path: Path, subject: str) -> Iterator[None]:
    """Turn an exception in the user's code into one message, with the lines of their code that led to it."""
    try:
        yield
    except (InputError, CancelledError):
        raise
    except (Exception, SystemExit) as error:
        calls = traceback.extract_tb(error.__traceback__)
        own = [call for call in calls if Path(call.filename).is_relative_to(path.parent)]
        lines = [*traceback.format_list((own or calls[-1:])[-4:]), *traceback.format_exception_only(error)]
        raise InputError(f"{subject} failed:\n{''.join(lines).rstrip()}") from error
