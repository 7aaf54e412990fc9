"""The step `command`: write the clip out, run a program on it, and read what that writes."""

import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from processing.colour import convert_to
from processing.errors import InputError
from processing.frames import Clip, Format, Frame, Size
from processing.restoration.notes import new_note
from stimuli.bitrates import file_bitrate, mean_bitrate
from stimuli.chain import Setting
from stimuli.external.declarations import filled, find_command
from stimuli.external.running import account, run_program
from stimuli.files import user_path
from stimuli.reading import probe
from stimuli.reading.pictures import PICTURE
from stimuli.source import Source
from stimuli.steps import Command
from stimuli.store.writing import as_storable, write_clip
from stimuli.tags import pixel_format_name
from stimuli.tasks import interruption


def run_command(
    clip: Clip, setting: Setting, /, *, name: str, size: Size | None = None, **given: str
) -> Clip:
    """Run a program on the clip.

    Its output must have `size`, by default the clip's, and gets the clip's format.
    """
    command, words = find_command(name, given | ({"size": str(size)} if size else {}), setting)
    program = find_program(words[0], setting.folder)
    note = new_note(clip, "command", name=name, run=words)
    target, go_on = clip.format.resized(size or clip.format.size), interruption()

    def frames() -> Iterator[Frame]:
        with tempfile.TemporaryDirectory(dir=setting.scratch_folder(), ignore_cleanup_errors=True) as folder:
            scratch = Path(folder).absolute()
            sent = as_storable(clip, ".y4m" if command.input == ".yuv" else command.input)
            places = write_input(sent, command, scratch, go_on)
            line = [filled(word, places) for word in (program, *words[1:])]
            try:
                run_program(line, setting.folder, scratch, command.timeout, go_on)
                result = _read(replace(sent, format=sent.format.resized(target.size)), command, places, note)
                yield from convert_to(result, target).frames
            except InputError as error:
                raise InputError(
                    f"The command '{name}' {str(error).rstrip('.')}.\n{account(line, scratch)}"
                ) from error

    result = clip.with_frames(frames(), target)
    return result if target == clip.format else replace(result, downscaler=None)


def find_program(word: str, folder: Path) -> str:
    """Find a program.

    A bare name is looked up on the PATH, and a relative path starts at the study's folder.
    """
    if word == "{python}":
        return sys.executable
    found = shutil.which(str(user_path(folder, word)) if {"/", "\\"} & set(word) else word)
    if found is None:
        raise InputError(
            f"There is no program '{word}' that can be run. Install it, or give its path: one beside the "
            'study as "./name", and a script after its interpreter, as in ["{python}", "script.py"].'
        )
    return str(Path(found).absolute())


def write_input(clip: Clip, command: Command, scratch: Path, go_on: Callable[[], None]) -> dict[str, Any]:
    """Write the program's input, and return the values of its placeholders."""
    input, output = (
        scratch / (name if PICTURE.fullmatch(suffix) else name + suffix)
        for name, suffix in (("input", command.input), ("output", command.output))
    )
    if not output.suffix:
        output.mkdir()
    count = 0

    def counted() -> Iterator[Frame]:
        nonlocal count
        for frame in clip.frames:
            go_on()
            count += 1
            yield frame

    if command.input == ".yuv":
        with input.open("wb") as file:
            file.writelines(plane.data for frame in counted() for plane in frame)
    else:
        write_clip(clip.with_frames(counted()), input if input.suffix else input / "%06d.png")
    format = clip.format
    return {
        "input": input,
        "output": output,
        "bitstream": scratch / "bitstream.bin",
        "scratch": scratch,
        "python": sys.executable,
        "width": format.size.width,
        "height": format.size.height,
        "fps": clip.rate,
        "frames": count,
        "depth": format.depth,
        "pixel_format": pixel_format_name(format.layout, format.depth),
        "range": format.range,
        "matrix": format.matrix,
    }


def _read(due: Clip, command: Command, places: dict[str, Any], note: dict[str, Any]) -> Clip:
    """Read the program's output.

    `due` has the format that the program was given, at the size that it must write.
    """
    output, length = places["output"], places["frames"]
    if not (output.is_file() or any(output.glob("*"))):
        raise InputError("wrote nothing to {output}")
    source = Source(output, rate=due.rate, range=command.range, matrix=command.matrix, interlaced="weave")
    if command.output == ".yuv":
        source = replace(source, size=due.format.size, pixel_format=places["pixel_format"])
    try:
        video = probe(replace(source, made_from=due.format))
    except InputError as error:
        raise InputError(f"wrote what cannot be read: {error}") from error
    if video.format.size != due.format.size:
        raise InputError(
            f"wrote frames of {video.format.size}, not {due.format.size}. If that is meant, add "
            f"size={video.format.size} to the step"
        )
    format = _colours(video.format, due.format, command, source)

    def frames() -> Iterator[Frame]:
        count = 0
        try:
            for count, frame in enumerate(video.read(0), 1):
                if count <= length:
                    yield frame
        except InputError as error:
            raise InputError(f"wrote what cannot be read: {error}") from error
        if count != length:
            raise InputError(f"wrote {count} frames for {length}. It must keep them all, and add none")

    if any("{bitstream}" in word for word in command.run):
        if not places["bitstream"].is_file():
            raise InputError("wrote nothing to {bitstream}")
        note["real_bitrate"] = mean_bitrate(places["bitstream"].stat().st_size, length, due.rate)
    elif bits := file_bitrate(source, due.rate):
        note["real_bitrate"] = bits
    note["wrote"] = str(format)
    return due.with_frames(frames(), format)


def _colours(found: Format, given: Format, command: Command, source: Source) -> Format:
    """The colour format of the program's output.

    It is never guessed, because a wrong guess would tint the condition.
    """
    found = replace(found, primaries=given.primaries, transfer=given.transfer)
    if given.layout == "rgb" and found.layout not in ("rgb", "grey"):
        other = replace(given, matrix="bt601" if found.matrix != "bt601" else "bt709", range="limited")
        again = probe(replace(source, made_from=other)).format  # what is not tagged comes out otherwise
        if again.matrix != found.matrix:
            raise InputError(
                "made Y'CbCr of RGB, and did not tag it. Set matrix to the one that it uses: FFmpeg's is "
                '"bt601"'
            )
        return replace(found, range=again.range)
    if command.input not in (".y4m", ".yuv"):
        return found

    # These files tell a program little or nothing of colour, so the tags that it writes may be mere defaults.
    if found.layout == "rgb":
        if given.layout != "grey" and not any("{matrix}" in word for word in command.run):
            raise InputError(f'made RGB of a {command.input} file, which names no matrix. Set input = ".png"')
        return found
    if found.layout == given.layout == "grey" and command.output in (".y4m", ".yuv"):
        found = replace(found, range=command.range or given.range)
    if (given.range, found.range, command.range) == ("full", "limited", None):
        raise InputError(
            "was given full range, and its output says limited. If it only copies the samples, have it tag "
            'them, with {range}. If it converts them, as FFmpeg\'s scaler does, set range = "limited"'
        )
    return replace(found, matrix=command.matrix or given.matrix, siting=given.siting)
