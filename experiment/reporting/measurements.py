"""A study's objective measures, kept in its folder beside a note of what they were measured on."""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.context import Complexity
from analysis.tables import write_csv
from experiment.study import Study
from processing.errors import InputError
from processing.metrics.catalogue import METRICS, REVISION
from processing.metrics.meter import pool
from stimuli.files import file_name, write_json
from stimuli.measuring import MeasureTask, measure_all
from stimuli.measuring.clips import Measurement
from stimuli.measuring.matching import cautions
from stimuli.readymade import compare_with_sources
from stimuli.recipes import InputDigests, Recipe, describe
from stimuli.store.records import Stored, built_stimuli, current_record, software, staleness

FOLDER = "measurements"
VERSION = 1

Progress = Callable[[float, float], None]


def _ignore(*_: object) -> None:
    pass


@dataclass(frozen=True, eq=False)
class Subject:
    """A source, or one of its stimuli, and the place where its measurement is kept."""

    task: MeasureTask
    path: Path
    inputs: dict[str, Any]  # if these are the same, so is the measurement

    def keep(self, measurement: Measurement) -> None:
        about = {"version": VERSION, "inputs": self.inputs, "software": software("av")}
        write_json(self.path, about | asdict(measurement))

    def kept(self) -> Measurement | None:
        """None if there is none, or it is damaged or out of date."""
        try:
            data = json.loads(self.path.read_bytes())
            if data["version"] <= VERSION:
                current = data["inputs"] == self.inputs and data["frames"]
                return Measurement(data["frames"], data["vmaf_model"]) if current else None
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None
        raise InputError(
            f"{self.path}: a newer pairlab wrote it (format {data['version']}). Upgrade pairlab."
        )


@dataclass(frozen=True)
class Measured:
    """The measurements of all of a study's stimuli."""

    stimuli: dict[tuple[str, str], Measurement]  # by content and condition
    new: int  # how many were measured now, rather than read from the study's folder

    def table(self) -> pd.DataFrame:
        """A row for each stimulus, with its content, its condition and a column for each metric."""
        return pd.DataFrame(
            {"content": content, "condition": condition, **measurement.summary()}
            for (content, condition), measurement in self.stimuli.items()
        )


def write_frames(path: Path, clips: Iterable[tuple[Mapping[str, str], Measurement]]) -> None:
    """Write every frame's values as CSV. Each clip comes with the labels that begin its rows."""
    rows = [
        {**labels, "frame": index, **values}
        for labels, clip in clips
        for index, values in enumerate(clip.frames)
    ]
    write_csv(pd.DataFrame(rows), path)


def measure_study(
    study: Study,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    on_progress: Progress = _ignore,
    on_warning: Callable[[str], None] = _ignore,
) -> Measured:
    """Measure every stimulus against its source, unless a current measurement is kept already."""
    recipes, digests = study.recipes(), InputDigests(study.folder)
    clips = built_stimuli(recipes)
    for text in dict.fromkeys(text for clip in clips.values() for text in cautions(clip.format, clip.format)):
        on_warning(text)
    for text in compare_with_sources(recipes, clips):
        on_warning(text)
    stimuli = {
        key: _stimulus(recipe, clip, digests)
        for recipe, (key, clip) in zip(recipes, clips.items(), strict=True)
    }
    subjects = [*(_source(study, content, digests) for content in study.contents), *stimuli.values()]
    known = {subject: kept for subject in subjects if (kept := subject.kept())}
    missing = [subject for subject in subjects if subject not in known]
    tasks = [subject.task for subject in missing]
    results = measure_all(
        tasks, jobs=jobs, scheduler=scheduler, shared=[study.folder], on_progress=on_progress
    )
    with closing(results):
        for index, measurement in results:
            missing[index].keep(measurement)
            known[missing[index]] = measurement
    new = len({*missing} & {*stimuli.values()})
    return Measured({key: known[subject] for key, subject in stimuli.items()}, new)


def stored_metrics(study: Study) -> pd.DataFrame | None:
    """Content, condition and a column a metric, for the stimuli that were measured as they are now.

    Nothing is measured here. Deleting a stimulus's file to free the disk does not lose its values.
    """
    digests, rows = InputDigests(study.folder), []
    for recipe in study.recipes():
        if (record := current_record(recipe, digests)) is None:
            continue
        measurement = _stimulus(recipe, record.clip, digests).kept()
        if measurement and not (record.clip.path.is_file() and staleness(recipe, record, digests)):
            rows.append(
                {"content": recipe.content, "condition": recipe.condition, **pool(measurement.frames)}
            )
    if not rows:
        return None
    not_of_quality = [name for name, metric in METRICS.items() if metric.better is None]
    table = pd.DataFrame(rows).drop(columns=not_of_quality)
    return table.dropna(axis="columns", how="all")


def source_siti(
    study: Study, *, on_progress: Progress = _ignore, on_remark: Callable[[str], None] = _ignore
) -> dict[str, Complexity]:
    """Each source's SI and TI, measured on first need. One that cannot be read is left out, with a remark."""
    digests, found = InputDigests(study.folder), {}
    for content in study.contents:
        try:
            subject = _source(study, content, digests)
            if (measurement := subject.kept()) is None:
                [(_, measurement)] = measure_all([subject.task], on_progress=on_progress)
                with suppress(OSError):  # an archived study may be read-only
                    subject.keep(measurement)
        except InputError as error:
            on_remark(f"SI and TI of '{content}' are left out. {error}")
        else:
            found[content] = Complexity(**pool(measurement.frames))
    return found


def _stimulus(recipe: Recipe, clip: Stored, digests: InputDigests) -> Subject:
    folder = recipe.setting.folder / FOLDER / "stimuli" / file_name(recipe.content)
    inputs = {
        "revision": REVISION,
        "digest": clip.digest,
        "format": str(clip.format),
        **describe(recipe, digests),
    }
    return Subject(MeasureTask(clip, recipe.setting), folder / f"{file_name(recipe.condition)}.json", inputs)


def _source(study: Study, content: str, digests: InputDigests) -> Subject:
    setting = study.setting(content)
    size = str(setting.size) if setting.preparation else None  # a source's own steps may scale to it
    inputs = {"revision": REVISION, "size": size, **describe(Recipe("", (), setting), digests)}
    path = study.folder / FOLDER / "sources" / f"{file_name(content)}.json"
    return Subject(MeasureTask(setting, artifacts=False), path, inputs)
