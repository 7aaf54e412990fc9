"""Video on disk: reading, writing, the table of named steps, building and training.

The names below are public. They are imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stimuli.scripting import Clip, Format, InputError, Size, apply, map_rgb, read_clip, write_clip

__all__ = ["Clip", "Format", "InputError", "Size", "apply", "map_rgb", "read_clip", "write_clip"]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})  # for help() and completion


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'stimuli' has no attribute '{name}'")
    return getattr(import_module("stimuli.scripting"), name)
