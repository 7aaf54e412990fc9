"""Convert the text of a step's options to its function's arguments, using that function's annotations."""

import inspect
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from types import NoneType, SimpleNamespace, UnionType
from typing import Any, Literal, Protocol, Union, get_args, get_origin, get_type_hints

from processing.errors import InputError, choices
from processing.frames import Clip, Size
from stimuli.reading import open_clip
from stimuli.source import Source, parse_rate


class Surroundings(Protocol):
    """What the options of a step can refer to. `chain.Setting` has all of it."""

    @property
    def size(self) -> Size | None: ...
    def path(self, text: str) -> Path: ...
    def open_source(self) -> Clip: ...


def read_options(
    function: Callable[..., Clip], given: Mapping[str, str], setting: Surroundings, usage: str
) -> dict[str, Any]:
    """The function's arguments after the clip. A required `size` that is not given comes from the setting."""
    _, *parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD)]
    kinds = {p.name: _kind(function, p) for p in named}
    others = next((_kind(function, p) for p in parameters if p.kind is p.VAR_KEYWORD), None)
    options = {}
    for key, text in given.items():
        if key not in kinds and others is None:
            raise InputError(f"There is no option '{key}'. {choices(key, kinds)}")
        options[key] = _value(key, text, kinds.get(key, others), setting)
    for key in (p.name for p in named if p.default is p.empty and p.name not in options):
        if key != "size" or setting.size is None:
            raise InputError(f"It needs {'size=WxH' if key == 'size' else f'{key}=...'}, {usage}.")
        options[key] = setting.size
    return options


def _kind(function: Callable[..., Clip], parameter: inspect.Parameter) -> Any:
    """The annotation of a parameter.

    A user's parameter may have none, or one that only a type checker can resolve.
    """
    if parameter.annotation is not parameter.empty:
        holder = SimpleNamespace(__annotations__={"it": parameter.annotation})
        with suppress(NameError):
            return get_type_hints(holder, getattr(inspect.unwrap(function), "__globals__", {}))["it"]
    if parameter.name == "size":
        return Size
    return type(parameter.default) if isinstance(parameter.default, bool | str) else int | float | str


def _value(key: str, text: str, kind: Any, setting: Surroundings) -> Any:
    """Convert `text` with the first of the annotation's alternatives that can read it."""
    expected: list[str] = []
    for alternative in get_args(kind) if get_origin(kind) in (Union, UnionType) else [kind]:
        if alternative is bool or get_origin(alternative) is Literal:
            named = {str(value).lower(): value for value in get_args(alternative) or (True, False)}
            if text.lower() in named:
                return named[text.lower()]
            expected += named
        elif alternative in (int, float):
            try:
                if math.isfinite(number := alternative(text)):
                    return number
            except (ValueError, OverflowError):
                pass
            expected.append("a whole number" if alternative is int else "a number")
        elif alternative in (Size, tuple[int, int]):
            return Size.parse(text)
        elif alternative is Fraction:
            return parse_rate(text)
        elif alternative is Path:
            return setting.path(text)
        elif alternative is Clip:
            return setting.open_source() if text == "source" else open_clip(Source(setting.path(text)))
        elif alternative is not NoneType:
            return text
    raise InputError(f"{key}={text} is not valid. Give {' or '.join(expected)}.")
