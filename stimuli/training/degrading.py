"""Steps that small pictures go through before they are learnt from, such as a codec."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from processing.colour import convert_to
from processing.errors import InputError
from processing.frames import Clip, Format, Plane, Size
from stimuli.chain import Call, Setting, apply_steps, parse_step


@dataclass(frozen=True)
class Degradation:
    """Steps that each picture goes through alone, so that the result does not depend on how the work is
    divided.
    """

    calls: tuple[Call, ...] = ()
    folder: Path = field(default_factory=Path.cwd)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Parse steps that are separated by spaces, and check them at once."""
        degradation = cls(tuple(map(parse_step, re.split(r"(?<!,)\s+", text.strip()))))
        degradation._chained(Clip(Format(Size(256, 256), layout="grey"), iter([])))
        return degradation

    def __str__(self) -> str:
        return " ".join(map(str, self.calls))

    def __call__(self, plane: Plane, format: Format) -> Plane:
        ((degraded,),) = self._chained(Clip(format, iter([(plane,)]))).frames
        return degraded

    def _chained(self, clip: Clip) -> Clip:
        made = apply_steps(clip, self.calls, Setting(clip.format.size, self.folder))
        if made.format.size != clip.format.size:
            raise InputError(
                f"--degrade '{self}' changes the pictures' size. Give steps that keep it, such as encode: "
                "--ratio and --downscaler say how they are shrunk."
            )
        return convert_to(made, clip.format)
