"""Parse steps that are written as `name:key=value,key=value`, and apply them to a clip."""

import inspect
import pkgutil
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from processing.errors import InputError, choices
from processing.frames import Clip, Format, Plane, Size
from processing.restoration.notes import new_note
from stimuli.arguments import read_options
from stimuli.files import file_name, user_path
from stimuli.outside import overwrites_foreign
from stimuli.reading import probe
from stimuli.remembering import computed_once
from stimuli.source import Source
from stimuli.steps import IMAGE_CODECS, STEPS, Command, Step
from stimuli.store.writing import as_storable


@dataclass(frozen=True)
class Call:
    """One step with its options, still as text."""

    name: str
    options: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        return f"{self.name}:{','.join(map('='.join, self.options))}".removesuffix(":")

    @property
    def step(self) -> Step:
        return STEPS[self.name]

    @property
    def reach(self) -> int | None:
        """The number of neighbouring frames that this step needs, from its `reach` option or from the table
        of steps.
        """
        given = dict(self.options).get("reach", "") if self.step.own else ""
        return int(given) if given.isdecimal() else self.step.reach

    @property
    def codes_video(self) -> bool:
        return self.name == "encode" and dict(self.options).get("codec") not in IMAGE_CODECS


def reach(calls: Iterable[Call]) -> int | None:
    """How many frames a chunk needs on either side to equal the whole clip's result.

    None if it cannot be cut.
    """
    reaches = [call.reach for call in calls]
    return None if None in reaches else sum(filter(None, reaches))


@dataclass(eq=False)
class Recording:
    """A file for a bitstream. The step that writes it fills in what a decoder needs to know."""

    path: Path
    format: Format | None = None
    key_frames: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Setting:
    """What a chain of steps needs to know about its study or command."""

    size: Size | None = None  # for steps that need a size and are given none
    folder: Path = Path()  # where relative paths start
    source: Source | None = None  # what `reference=source` means
    source_name: str = ""  # what {source} in a path means
    preparation: tuple[Call, ...] | None = None  # in a study: the steps that the source itself goes through
    rate: Fraction | None = None  # what `fps` returns to; by default the rate at the start of the chain
    length: int | None = None  # the number of frames at that rate
    scratch: Path | None = None  # for steps that need room on disk; by default the system's folder for that
    commands: tuple[Command, ...] = ()
    allow_code: bool = False
    recording: Recording | None = None  # where `encode` keeps its bitstream, if it is to keep it
    still: bool = False  # the source is one picture, which may be held
    exact_rgb: bool = True  # False for a source that got its votes when all RGB was stored as Y'CbCr

    def open_source(self) -> Clip:
        assert self.source is not None
        video = probe(self.source)
        clip = Clip(video.format, video.read(0), video.rate)
        if self.preparation is None:
            return clip
        own = replace(self, preparation=None, rate=None, length=None, still=False)
        return replace(self, still=video.still).as_stimulus(apply_steps(clip, self.preparation, own))

    def as_stimulus(self, clip: Clip) -> Clip:
        """Return the clip in a format that is stored. A still stays RGB, and moving RGB becomes Y'CbCr."""
        stays = self.still and self.exact_rgb and clip.format.layout == "rgb"
        return clip if stays else as_storable(clip, ".y4m")

    def path(self, text: str) -> Path:
        return user_path(self.folder, text.replace("{source}", file_name(self.source_name)))

    def scratch_folder(self) -> Path | None:
        if self.scratch:
            self.scratch.mkdir(parents=True, exist_ok=True)
        return self.scratch

    def once(self, name: str, inputs: Sequence[Plane], compute: Callable[[], Plane]) -> Plane:
        """In a build, take the array from another task that has computed it from the same inputs."""
        return computed_once(self.scratch / "arrays", name, inputs, compute) if self.scratch else compute()


ANYWHERE = Setting()


def parse_step(text: str) -> Call:
    name, _, rest = (part.strip() for part in text.partition(":"))
    if name not in STEPS:
        raise InputError(f"There is no step '{name}'. {choices(name, STEPS)}")
    if "\0" in text:
        raise InputError(f"Step {text!r}: it holds a NUL character. Remove that.")
    options: dict[str, str] = {}
    for item in re.split(r",\s*(?=[\w-]+\s*=)", rest) if rest else []:  # a path may hold commas
        key, _, value = (part.strip() for part in item.partition("="))
        if not value:
            raise InputError(
                f"Step '{text}': write options as key=value, as in {name}:{STEPS[name].options}."
            )
        if key in options:
            raise InputError(f"Step '{text}': '{key}' is given twice.")
        options[key] = value
    return Call(name, tuple(sorted(options.items())))


def apply_steps(clip: Clip, calls: Iterable[Call], setting: Setting) -> Clip:
    """Check the steps and chain them. No frame is read yet."""
    setting = replace(setting, rate=setting.rate or clip.rate)
    asked_for_rgb = False
    for call in calls:
        if setting.still and not asked_for_rgb and _expects_ycbcr(call, setting):
            clip = as_storable(clip, ".y4m")
        try:
            clip = _apply(clip, call, setting)
        except InputError as error:
            raise InputError(f"Step '{call}': {error}") from error
        asked_for_rgb |= call.name == "python" or ("chroma", "rgb") in call.options
        asked_for_rgb &= clip.format.layout == "rgb"
    return clip


def _expects_ycbcr(call: Call, setting: Setting) -> bool:
    """In a study, these steps get Y'CbCr from every source. A function would take red for luma otherwise."""
    if call.name == "command":
        name = dict(call.options).get("name")
        return not any(each.name == name and each.input == ".png" for each in setting.commands)
    return call.name == "python" or call.codes_video


def _apply(clip: Clip, call: Call, setting: Setting) -> Clip:
    if call.step.code and not setting.allow_code:
        raise InputError("It runs a study's own code, which only `pairlab build --allow-code` does.")
    function, given = pkgutil.resolve_name(call.step.function), dict(call.options)
    for key in withheld_outputs(call, setting):
        del given[key]
    if not call.step.own and (part := re.fullmatch(r"1/([1-9]\d?)", given.get("size", ""))):
        given["size"] = str(Size(*(max(side // int(part[1]), 1) for side in clip.format.size)))
    size = setting.size if call.step.upscaler or setting.size != clip.format.size else None
    usage = f"as in {call.name}:{call.step.options}. The clip is {clip.format.size}"
    options = read_options(function, given, replace(setting, size=size), usage)
    # Mitchell's cubic blurs even where it does not enlarge, and a user who gives the size may want that.
    blurs = call.name == "mitchell" and "size" in given
    if call.step.upscaler and options["size"] == clip.format.size and not blurs:
        return passed_through(clip, call.name)
    leading = [setting] * ("setting" in inspect.signature(function).parameters)

    def step(clip: Clip, **options: Any) -> Clip:
        return function(clip, *leading, **options)

    return (through_ycbcr(step) if call.step.luma else step)(clip, **options)


def withheld_outputs(call: Call, setting: Setting) -> dict[str, str]:
    """Find the options that would overwrite a file outside the study, each with a warning about it."""
    return {
        key: f"The step {call.name} does not write {key}={value}, because that would overwrite a file "
        "outside the study. Delete that file, or build with --allow-code."
        for key, value in call.options
        if key in call.step.writes and not setting.allow_code
        if overwrites_foreign(setting.path(value), setting.folder)
    }


def passed_through(clip: Clip, name: str) -> Clip:
    new_note(clip, name, passed_through=f"there is nothing to enlarge at {clip.format.size}")
    return clip


def through_ycbcr(step: Callable[..., Clip]) -> Callable[..., Clip]:
    """Wrap a step that needs Y'CbCr, so that it also accepts RGB clips."""

    def converting(clip: Clip, **options: Any) -> Clip:
        if clip.format.layout != "rgb":
            return step(clip, **options)

        from processing.colour import convert_to

        # Two more bits make the way through Y'CbCr and back lossless for 8-bit RGB.
        ycbcr = replace(clip.format, layout="444", depth=10 if clip.format.depth == 8 else 16)
        for key, value in options.items():
            if isinstance(value, Clip):
                options[key] = convert_to(value, ycbcr.resized(value.format.size))
        result = step(convert_to(clip, ycbcr), **options)
        return convert_to(result, clip.format.resized(result.format.size))

    return converting
