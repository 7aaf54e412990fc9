"""What the tables of study.toml share: names, paths, text, and the refusal of unknown keys."""

import re
import unicodedata
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from processing.errors import InputError, choices
from processing.frames import Size
from stimuli.files import file_name

MAX_NAME = 80


def check_name(name: str) -> str:
    """Check the name of a source, a condition or an observer. It may be in any script."""
    if not name or name != name.strip() or any(unicodedata.category(char) in ("Cc", "Cs") for char in name):
        raise InputError(f"The name {name!r} is empty, has a space at one end, or holds a control character.")
    if len(name) > MAX_NAME or len(file_name(name).encode()) > 240:
        raise InputError(f"The name '{name[:30]}...' is too long. Keep it within {MAX_NAME} characters.")
    return name


def folded(name: str) -> str:
    """A name as a file system that ignores letter case sees it."""
    return unicodedata.normalize("NFC", name).casefold()


def _path(text: str) -> str:
    if re.search(r"[\x00-\x1f]", text):
        raise InputError(
            "Inside double quotes, \\t, \\n and the like are special characters. "
            "Write the path with forward slashes, or in single quotes."
        )
    return text


Name = Annotated[str, AfterValidator(check_name)]
PathText = Annotated[str, Field(min_length=1), AfterValidator(_path)]
SizeText = Annotated[
    Size, PlainValidator(lambda value: Size.parse(str(value))), WithJsonSchema({"type": "string"})
]
Seconds = Annotated[float, Field(ge=0, le=600)]
Words = Annotated[str, Field(max_length=4000)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in table if isinstance(table, dict) else ():
            if key not in known:
                raise InputError(f"There is no key '{key}'. {choices(key, known)}")
        return table
