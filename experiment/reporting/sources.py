"""Describe a study's sources before anything is built or voted on, so that a lab can choose among them."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from analysis.context import Complexity
from analysis.report import sources
from analysis.report.style import Style, inches
from experiment.reporting.measurements import source_siti
from experiment.reporting.pictures import MAX_CONTENTS, thumbnail
from experiment.study import Study
from processing.errors import InputError
from stimuli.files import atomic


def write_source_figures(
    study: Study,
    out: Path,
    width: str | None,
    *,
    on_progress: Callable[[float, float], None],
    on_remark: Callable[[str], None],
) -> tuple[dict[str, Complexity], list[Path]]:
    """Write the thumbnails and the SI/TI plot into a folder. Return each source's values, and the files."""
    style = Style(inches(width))
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a folder for the figures.")
    complexity, thumbnails = source_siti(study, on_progress=on_progress, on_remark=on_remark), {}
    if not complexity:
        raise InputError(f"{study.folder}: none of the sources could be read.")
    for content in list(complexity)[:MAX_CONTENTS]:
        with suppress(InputError):  # Its SI and TI may be known from before, although the file is gone.
            clip = study.setting(content).open_source()
            thumbnails[content] = thumbnail(next(iter(clip.frames)), clip.format)
    out.mkdir(parents=True, exist_ok=True)
    files = {
        out / f"{picture.stem}.{kind}": data
        for picture in sources.pictures(thumbnails, complexity, style)
        for kind, data in (("svg", picture.svg), ("pdf", picture.pdf))
    }
    for path, data in files.items():
        with atomic(path) as partial:
            partial.write_bytes(data)
    return complexity, list(files)
