"""A study: its folder and what its file says."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from experiment.study.loading import parse_study, read_text
from experiment.study.schema import Input, StudyFile
from experiment.study.session import Design
from processing.errors import InputError
from stimuli.chain import Setting
from stimuli.files import user_path
from stimuli.recipes import Recipe
from stimuli.source import Source

FILE_NAME = "study.toml"
MAX_FONT_BYTES = 200_000_000


@dataclass(frozen=True)
class Study:
    folder: Path
    file: StudyFile

    @property
    def seed(self) -> int:
        return self.file.seed

    @property
    def design(self) -> Design:
        return self.file.design

    @property
    def reference(self) -> str | None:
        """The condition that scores 0: the one named, or else one that is called reference."""
        return self.file.reference or ("reference" if "reference" in self.file.conditions else None)

    @property
    def contents(self) -> dict[str, list[str]]:
        return self.file.contents

    @property
    def font_path(self) -> Path | None:
        """The file that session.font names, or None if it names an installed font or is not set."""
        name = self.file.session.font
        return path if name and (path := self.path(name)).is_file() else None

    @cached_property
    def font_file(self) -> Path | None:
        """`font_path` if it really is a font. The server hands it out, so it must not be just any file."""
        from PIL import ImageFont

        if (path := self.font_path) is None or path.stat().st_size > MAX_FONT_BYTES:
            return None
        try:
            with path.open("rb") as file:  # Given a path, Pillow would fall back on installed fonts.
                ImageFont.truetype(file)
        except (OSError, ValueError):
            return None
        return path

    @property
    def web_folder(self) -> Path:
        return self.folder / "web"

    def path(self, text: str) -> Path:
        return user_path(self.folder, text)

    def setting(self, content: str) -> Setting:
        """The setting of one content.

        Its `open_source()` gives the source as the input of all its conditions.
        """
        table = self.file.sources[content]
        path = Setting(folder=self.folder, source_name=content).path(table.path)
        pan = (table.pan[0], table.pan[1]) if table.pan else None
        source = self._source(path, table, pan)
        return Setting(self.file.size, self.folder, source, content, table.steps, commands=self.file.programs)

    def recipes(self) -> list[Recipe]:
        recipes = []
        for content, names in self.contents.items():
            setting = self.setting(content)
            for name in names:
                table = self.file.conditions[name]
                ready_made = self._source(setting.path(table.files), table) if table.files else None
                recipes.append(Recipe(name, table.steps, setting, ready_made))
        return recipes

    def _source(self, path: Path, table: Input, pan: tuple[float, float] | None = None) -> Source:
        return Source(
            path,
            table.start,
            table.frames,
            size=table.size or (self.file.size if pan or table.pixel_format else None),
            pixel_format=table.pixel_format,
            rate=self.file.fps,
            range=table.range,
            matrix=table.matrix,
            pan=pan,
            interlaced=table.interlaced,
        )


def load_study(folder: Path) -> Study:
    folder = (folder.parent if folder.name == FILE_NAME else folder).absolute()
    path = folder / FILE_NAME
    if not path.is_file():
        if (folder / f"{FILE_NAME}.txt").is_file():
            raise InputError(f"{path}.txt: the editor has added .txt to the name. Rename it to {FILE_NAME}.")
        raise InputError(
            f"{folder}: there is no {FILE_NAME} here. Check the path, or start one with pairlab init."
        )
    return Study(folder, parse_study(read_text(path), path))
