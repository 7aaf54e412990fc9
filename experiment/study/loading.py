"""From the bytes of study.toml to a checked table, with errors that say where and what."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from experiment.study.analysis import contents_with
from experiment.study.fields import folded
from experiment.study.schema import VERSION, StudyFile
from experiment.study.settling import settle_task
from processing.errors import InputError, choices
from stimuli.chain import Setting
from stimuli.external.declarations import named_files

MAX_BYTES = 1_000_000
MAX_DEPTH = 20

_TOO_DEEP = f"its lists or tables are nested more than {MAX_DEPTH} deep, which no study needs."
_TOO_LONG = "it holds a number of more than 100 digits, which no study needs."

# The columns of the first release's votes. This list cannot grow, as studies exist that were checked against
# it. An observer field with the name of a later column is exported under another name.
_REFUSED_FIELDS = (
    *("observer", "content", "a", "b", "winner", "trial", "phase", "response_s", "replays", "late_frames"),
    *("dropped_frames", "worst_interval_ms", "preview", "simulated", "voted_at", "withdrawn"),
)


def read_text(path: Path) -> str:
    """UTF-8, or whatever a byte-order mark says: Notepad writes those."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: it is larger than 1 MB, so it is no study file.")
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: it is not UTF-8. Save the file with the encoding UTF-8."
        ) from None
    if "\0" in text:
        raise InputError(f"{path}: it is not UTF-8 text. Save the file with the encoding UTF-8.")
    return re.sub(r"\r+\n|\r", "\n", text)


def parse_study(text: str, path: Path) -> StudyFile:
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}.{_syntax_help(text, str(error))}") from None
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    except ValueError:  # Python converts no integer of more than 4,300 digits.
        raise InputError(f"{path}: {_TOO_LONG}") from None
    if fault := _excess(table):
        raise InputError(f"{path}: {fault}")
    if isinstance(version := table.get("version"), int) and version > VERSION:
        raise InputError(f"{path}: it is written for a newer pairlab (version = {version}). Upgrade pairlab.")
    try:
        study = _questions_as_fields(StudyFile.model_validate(table))
        _check_names(study)
        _check_primary(study)
        _check_own_steps(study)
        study = settle_task(study)
    except ValidationError as error:
        raise InputError(f"{path}: {_explain(error.errors()[0])}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return study


def _excess(value: object, depth: int = 0) -> str | None:
    """Find what is too deep or too large even to be shown in a message."""
    if depth > MAX_DEPTH:
        return _TOO_DEEP
    if isinstance(value, dict | list):
        parts = value.values() if isinstance(value, dict) else value
        return next(filter(None, (_excess(part, depth + 1) for part in parts)), None)
    return _TOO_LONG if isinstance(value, int) and abs(value) >= 10**100 else None


def _syntax_help(text: str, message: str) -> str:
    number = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
    if "\\" in line:
        remedy = "Write paths with forward slashes, or in single quotes."
    elif re.search("[“”„‘’«»]", line):
        remedy = 'Use straight quotes ("), and an editor that leaves them so.'
    elif "\xa0" in line:
        remedy = "It holds a no-break space: type the spaces again."
    elif "twice" in message or "overwrite" in message:
        remedy = "Each name may stand only once."
    else:
        remedy = (
            "Text needs quotes, as do names with spaces, dots or accents; true and false are in lower case."
        )
    return (
        f" The line is: {line[:200]}\n{remedy}"
        if line
        else " Look for a quote or bracket that is not closed."
    )


def _explain(error: Any) -> str:
    place = ".".join(str(part) for part in error["loc"] if part != "[key]")
    if error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
    elif error["type"] == "missing":
        cause = "This is missing. Add it."
    elif error["type"] in ("model_type", "dict_type"):
        cause = f"This must be a table, which starts with a line [{place}]."
    else:
        cause = (
            error["msg"].replace("Input", "It").replace("Dictionary", "It").replace(" after validation", "")
        )
        cause += "." if isinstance(error["input"], dict | list) else f", not {error['input']!r:.80}."
    return f"{place}: {cause}" if place else cause


def _check_primary(study: StudyFile) -> None:
    for pair in study.analysis.primary:
        try:
            contents_with(pair, study.contents, study.levels)
        except InputError as error:
            raise InputError(f"analysis.primary: {error}") from None


def _check_own_steps(study: StudyFile) -> None:
    setting = Setting(commands=study.programs)
    for name, condition in study.conditions.items():
        for call in (call for call in condition.steps if call.step.own):
            try:
                named_files(call, setting)
            except InputError as error:
                raise InputError(f"conditions.{name}: Step '{call}': {error}") from None


def _check_names(study: StudyFile) -> None:
    for place, names in (("sources", study.sources), ("conditions", study.conditions)):
        seen: dict[str, str] = {}
        for name in names:
            if seen.setdefault(folded(name), name) != name:
                raise InputError(
                    f"{place}: '{seen[folded(name)]}' and '{name}' would be one file on Windows."
                )
    if "tie" in map(folded, study.conditions):
        raise InputError(
            "conditions: in the votes, 'tie' means no preference. Give that condition another name."
        )
    if study.reference is not None and study.reference not in study.conditions:
        raise InputError(
            f"reference: '{study.reference}' is no condition. {choices(study.reference, study.conditions)}"
        )
    for name in (name for name in study.keep_full if name not in study.conditions):
        raise InputError(f"keep_full: '{name}' is no condition. {choices(name, study.conditions)}")
    for name, source in study.sources.items():
        place = f"sources.{name}.conditions"
        for condition in source.conditions or ():
            if condition not in study.conditions:
                raise InputError(
                    f"{place}: '{condition}' is no condition. {choices(condition, study.conditions)}"
                )
        if source.conditions is not None and not 2 <= len(set(source.conditions)) == len(source.conditions):
            raise InputError(f"{place}: name two or more conditions, each once.")
    taken = list(_REFUSED_FIELDS)
    for field in study.observers.fields:
        if folded(field) in taken or "=" in field:
            raise InputError(f"observers.fields: '{field}' is a column of the votes already, or holds '='.")
        taken.append(folded(field))


def _questions_as_fields(study: StudyFile) -> StudyFile:
    """Return the study with each question among its observer fields, so that it need not be named twice."""
    listed = study.observers.fields
    fields = [*listed, *(name for name in study.web.questions if name not in listed)]
    return study.model_copy(update={"observers": study.observers.model_copy(update={"fields": fields})})
