"""What can be known of a user's step without running it: what it would run, and which files it reads."""

import ast
import mmap
import re
import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

from processing.errors import InputError, choices
from stimuli.chain import Call, Setting
from stimuli.files import file_name, user_path
from stimuli.steps import Command

# The placeholders that `command` fills in when it runs.
PLACES = (
    *("input", "output", "bitstream", "scratch", "python"),
    *("width", "height", "fps", "frames", "depth", "pixel_format", "range", "matrix"),
)
_PLACE = re.compile(r"(?<![%$])\{(\w+)\}")  # FFmpeg's %{n} and a script's ${x} are not ours
_OURS = ("processing", "stimuli", "analysis", "experiment")  # the file may lie in pairlab's own folder


@dataclass(frozen=True)
class OwnMetric:
    """A function or a program that a study names as a metric."""

    name: str
    function: str  # FILE.py:NAME, or empty
    command: Command | None
    pattern: str | None = None  # finds the score in what the program prints

    @property
    def call(self) -> Call:
        """The metric as if it were a step, so that what it runs and reads is found in the same way."""
        if self.command is None:
            return Call("python", (("function", self.function),))
        uses_reference = any("{reference}" in word for word in self.command.run)
        return Call("command", (("name", self.name), *[("reference", "{reference}")] * uses_reference))

    def within(self, setting: Setting) -> Setting:
        return replace(setting, commands=(self.command,) if self.command else ())


def split_function(text: str, setting: Setting) -> tuple[Path, str]:
    file, _, name = text.rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise InputError("Name a file and a function in it, as in python:function=mine.py:upscale.")
    return setting.path(file), name


def find_command(name: str, options: Mapping[str, str], setting: Setting) -> tuple[Command, list[str]]:
    """The command, and its words with the step's options filled in."""
    commands = {command.name: command for command in setting.commands}
    if name not in commands:
        raise InputError(f"The study has no [commands.{name}]. {choices(name, commands)}")
    command = commands[name]
    places = {key for word in (*command.run, *command.reads) for key in _PLACE.findall(word)} - {*PLACES}
    for key in sorted(places - {*options, "source"}):
        raise InputError(
            f"The command needs {{{key}}}. Give the step {key}=..., or take one of {', '.join(PLACES)}."
        )
    for key in sorted({*options} - places - {"name", "size"}):
        raise InputError(f"The command has no {{{key}}} to fill. {choices(key, sorted(places))}")
    return command, [filled(word, _own_places(options, setting)) for word in command.run]


def filled(word: str, values: Mapping[str, object]) -> str:
    return _PLACE.sub(lambda match: str(values.get(match[1], match[0])), word)


def _own_places(options: Mapping[str, str], setting: Setting) -> dict[str, str]:
    return {"source": file_name(setting.source_name), **options}


def called_command(call: Call, setting: Setting) -> tuple[Command, list[str]]:
    options = dict(call.options)
    if "name" not in options:
        raise InputError("It needs name=..., as in command:name=mirror for [commands.mirror].")
    return find_command(options["name"], options, setting)


def what_runs(call: Call, setting: Setting) -> str:
    """Describe what a step would run, for a user who must allow it.

    No character can hide or rewrite part of the line.
    """
    if call.name == "command":
        text = f"the command {shlex.join(called_command(call, setting)[1])}"
    else:
        path, name = split_function(dict(call.options).get("function", ""), setting)
        text = f"the file {path}, and {name}() in it"
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def named_files(call: Call, setting: Setting) -> tuple[list[Path], list[Path]]:
    """The files that a step requires, and the paths that also count as its inputs if they exist."""
    options = dict(call.options)
    if call.name == "onnx":
        return [setting.path(options["model"])] if "model" in options else [], []
    if call.name == "python":
        module, _ = split_function(options.pop("function", ""), setting)
        return [module], [setting.path(value) for value in options.values()]
    command, words = called_command(call, setting)
    reads = [filled(text, _own_places(options, setting)) for text in command.reads]
    # An absolute path belongs to one machine. An update of its programs must not change a study that has
    # votes.
    parts = [part for word in words for part in word.split("=") if not PureWindowsPath(part).root]
    return [user_path(setting.folder, text) for text in reads], [
        user_path(setting.folder, part) for part in parts if not part.startswith("~")
    ]


def companions(path: Path, root: Path) -> list[str]:
    """The other files in `root` that a file may load: a module's imports, or a model's separate weights."""
    with suppress(SyntaxError, ValueError):  # whatever runs it will say so
        if path.suffix == ".py":
            return sorted(set(_imports(path, root)))
        if path.suffix == ".onnx":
            with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
                # In protobuf: the key "location" of a tensor's external data, then its value's length.
                starts = [match.end() for match in re.finditer(rb"\n\x08location\x12[\x01-\x7f]", data)]
                return sorted({data[at : at + data[at - 1]].decode() for at in starts})
    return []


def _imports(path: Path, root: Path) -> Iterator[str]:
    package = path.parent.relative_to(root).parts
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            modules = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else ()
            modules = [[*start, *filter(None, (node.module or "").split(".")), a.name] for a in node.names]
        else:
            continue
        modules = [parts for parts in modules if parts[0] not in _OURS]
        for name in ("/".join(parts[:end]) for parts in modules for end in range(1, len(parts) + 1)):
            yield from (f"{name}.py", f"{name}/__init__.py")


def with_companions(
    path: Path, names: Callable[[Path, Path], list[str]], exists: Callable[[Path], bool]
) -> list[Path]:
    """The file, and all files in its folder that it loads, directly or indirectly."""
    files = [path]
    for file in files:
        found = (path.parent / name for name in names(file, path.parent))
        files += [each for each in found if each not in files and exists(each) and _as_spelt(each)]
    return files


def _as_spelt(path: Path) -> bool:
    """Whether the file's name has exactly this case.

    Otherwise `from package import Net` would find net.py on Windows.
    """
    return not path.is_file() or path.name in (each.name for each in path.parent.iterdir())
