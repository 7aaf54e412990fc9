"""How each stimulus is to be made, and the key that changes whenever the result would."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import xxhash

from processing.errors import InputError
from stimuli.chain import Call, Setting
from stimuli.external.declarations import called_command, companions, named_files, with_companions
from stimuli.files import file_name, read_cache, stamp, write_json
from stimuli.reading import source_files
from stimuli.source import Source
from stimuli.steps import Command


@dataclass(frozen=True)
class Recipe:
    """One condition of one source. The setting holds the source, and the study's folder and size."""

    condition: str
    calls: tuple[Call, ...]
    setting: Setting
    ready_made: Source | None = None  # what the steps start from, if not from the source

    @property
    def content(self) -> str:
        return self.setting.source_name

    @property
    def source(self) -> Source:
        assert self.setting.source is not None
        return self.setting.source

    @property
    def all_calls(self) -> tuple[Call, ...]:
        return (*(self.setting.preparation or ()), *self.calls)

    @property
    def folder(self) -> Path:
        """The folder of the content's stimuli."""
        return self.setting.folder / "stimuli" / file_name(self.content)

    def path(self, suffix: str) -> Path:
        return self.folder / (file_name(self.condition) + suffix)

    def __str__(self) -> str:
        return f"'{self.condition}' of '{self.content}'"


class InputDigests:
    """Digests of the files that stimuli are made from, kept so that each file is read only once.

    Inputs count by their content: moving or copying a study makes no stimulus stale. An input that is
    gone keeps its last digest, as a viewing booth needs the stimuli but not their sources.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._file = folder / "stimuli" / ".inputs.json"
        self._known = read_cache(self._file)

    def name(self, path: Path) -> str:
        inside = path.is_relative_to(self._folder)
        return (path.relative_to(self._folder) if inside else path).as_posix()

    def __call__(self, path: Path) -> str:
        known = self._known.get(self.name(path))
        try:
            files = source_files(Source(path))
        except InputError:
            if known is None:
                raise
            return known["digest"]
        stamps = xxhash.xxh3_128_hexdigest(repr([stamp(file) for file in files]).encode())
        if known is None or known["stamps"] != stamps:
            digest = xxhash.xxh3_128()
            for file in files:
                with file.open("rb") as stream:
                    hashlib.file_digest(stream, lambda: digest)  # type: ignore[arg-type, return-value]
            known = self._known[self.name(path)] = {"stamps": stamps, "digest": digest.hexdigest()}
            self._save()
        return known["digest"]

    def knows(self, path: Path) -> bool:
        """Whether the path is a file, or was a file when it was last needed."""
        return os.path.isfile(path) or self.name(path) in self._known  # noqa: PTH113 - Path's may raise

    def companions(self, path: Path, root: Path) -> list[str]:
        """The other files that a module or a model loads.

        The list is cached, because the file may be gone later.
        """
        self(path)
        lists = self._known[self.name(path)].setdefault("companions", {})
        if self.name(root) not in lists and path.is_file():
            lists[self.name(root)] = companions(path, root)
            self._save()
        return lists.get(self.name(root), [])

    def _save(self) -> None:
        if os.access(self._folder, os.W_OK):
            write_json(self._file, self._known)


def describe(recipe: Recipe, digests: InputDigests) -> dict[str, Any]:
    """Everything that the user has chosen about a stimulus, as JSON.

    If this is unchanged, so is the stimulus.
    """

    def clip(source: Source) -> dict[str, str]:
        options = {key: str(value) for key, value in asdict(source).items() if value and key != "path"}
        return {"digest": digests(source.path), **options}

    commands = [called_command(call, recipe.setting)[0] for call in recipe.calls if call.name == "command"]
    return {
        "source": clip(recipe.source),
        "source_steps": [str(call) for call in recipe.setting.preparation or ()],
        "ready_made": recipe.ready_made and clip(recipe.ready_made),
        "steps": [str(call) for call in recipe.calls],
        "step_files": [digests(path) for path in step_files(recipe, digests)],
    } | ({"commands": [_essentials(command) for command in commands]} if commands else {})


def step_files(recipe: Recipe, digests: InputDigests) -> Iterator[Path]:
    """The files that the steps read."""
    for call in recipe.all_calls:
        for key, value in call.options:
            if key in call.step.reads and _is_file_name(value, recipe.setting):
                yield recipe.setting.path(value)
        if call.step.own:
            needed, possible = named_files(call, recipe.setting)
            for path in [*needed, *filter(digests.knows, possible)]:
                yield from with_companions(path, digests.companions, digests.knows)


def _essentials(command: Command) -> dict[str, Any]:
    """A command's settings without the timeout, which changes no pixel, and the files, which count by their
    content.
    """
    rest = {key: value for key in ("input", "output", "range", "matrix") if (value := getattr(command, key))}
    return {"run": list(command.run), **rest}


def _is_file_name(value: str, setting: Setting) -> bool:
    """Whether an option names a file. It may also hold a word, such as `source` or `wide`."""
    return not value.isalpha() or setting.path(value).is_file()
