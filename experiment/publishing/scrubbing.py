"""Taking local paths, addresses and secrets out of a study's texts before they are published."""

import re
import tomllib
from dataclasses import replace
from typing import Any

import tomlkit

from analysis.context import StudyInfo
from experiment.study import FILE_NAME, Study
from experiment.study.loading import read_text

_ADDRESS = re.compile(r"\b[a-z][a-z0-9+]*://[^\s\"'<>]+|[\w.+-]+@[\w-]+\.[a-z][\w.-]*", re.IGNORECASE)
# The folders of a path that is absolute or leaves the study. They may hold spaces, and end at a step's next
# option or at the next path.
_START = r"(?:[A-Za-z]:|~[\w.-]*|\.\.)?[\\/](?!\s)"
_FOLDERS = re.compile(
    rf"""(?:^|(?<=[\s="'(,;@])|(?<=\w\w:)|(?<=^-\w)){_START}(?:(?:(?!,\s*[\w-]+\s*=|\s{_START})[^"\n])*[\\/])?"""
)
_PRIVATE_WEB_KEYS = re.compile("address|redirect|code")


def scrub(text: str) -> str:
    """Replace web and mail addresses, and move each path that leaves the study into a folder `external`."""

    def external(match: re.Match[str]) -> str:
        return "external/{source}/" if "{source}" in match[0] else "external/"

    return _FOLDERS.sub(external, _ADDRESS.sub("(address removed)", text))


def public_study_file(study: Study) -> str:
    """Return study.toml without comments, local paths, addresses, completion codes and the booth's name."""
    table = tomllib.loads(read_text(study.folder / FILE_NAME))
    table.get("lab", {}).pop("booth", None)
    web = table.get("web", {})
    for key, value in list(web.items()):
        is_private_table = isinstance(value, dict) and key not in ("text", "questions")
        if _PRIVATE_WEB_KEYS.search(key) or is_private_table:
            del web[key]
    return tomlkit.dumps(_scrubbed(table))


def public_info(info: StudyInfo) -> StudyInfo:
    """Return the facts for the report with all of their free text scrubbed."""
    texts = "title", "question", "steps", "lab", "methods", "notes", "warnings"
    factors = info.factors
    if factors is not None:
        own = factors.columns.difference(["content", "condition"])
        factors = factors.assign(**{name: factors[name].map(_scrubbed) for name in own})
    return replace(info, factors=factors, **{name: _scrubbed(getattr(info, name)) for name in texts})


def _scrubbed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _scrubbed(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_scrubbed(each) for each in value]
    return scrub(value) if isinstance(value, str) else value
