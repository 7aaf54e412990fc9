"""A study's objective measures, kept in its folder beside a note of what they were measured on."""

import json
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.context import Complexity
from experiment.study import Study
from processing.errors import InputError
from processing.metrics.meter import pool
from stimuli.chain import Setting
from stimuli.files import file_name, write_json
from stimuli.measuring import Measurement, measure_against, measure_alone
from stimuli.reading import probe
from stimuli.recipes import InputDigests, Recipe, describe
from stimuli.records import Stored, built_stimuli, load_record, software, staleness
from stimuli.tasks import workers

FOLDER = "measurements"
VERSION = 1
REVISION = 1  # of the measures: raise it when one changes, and kept values are measured again

Progress = Callable[[float, float], None]


def _ignore(*_: object) -> None:
    pass


@dataclass(frozen=True, eq=False)
class Subject:
    """A source, or one of its stimuli, and the place where its measurement is kept."""

    setting: Setting
    path: Path
    inputs: dict[str, Any]  # if these are the same, so is the measurement
    condition: str = ""
    stimulus: Stored | None = None

    def measure(self) -> Measurement:
        source = self.setting.open_source()
        if self.stimulus is None:
            return measure_alone(source, artifacts=False)
        return measure_against(self.stimulus.open(), source, (str(self.stimulus.path), "its source"))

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


def measure_study(
    study: Study, *, jobs: int = 1, scheduler: str | None = None, on_progress: Progress = _ignore
) -> tuple[dict[tuple[str, str], Measurement], int]:
    """Every stimulus against its source, by (content, condition), and how many of them were not kept yet."""
    recipes, digests = study.recipes(), InputDigests(study.folder)
    clips = built_stimuli(recipes)
    stimuli = [_stimulus(recipe, clips[recipe.content, recipe.condition], digests) for recipe in recipes]
    sources = [_source(study, content, digests) for content in study.contents]
    known = {subject: subject.kept() for subject in (*sources, *stimuli)}
    missing = [subject for subject, measurement in known.items() if measurement is None]
    with closing(_run(missing, jobs, scheduler, on_progress)) as results:
        for subject, measurement in results:
            subject.keep(measurement)
            known[subject] = measurement
    measured = {
        (each.setting.source_name, each.condition): value for each in stimuli if (value := known[each])
    }
    return measured, sum(subject.stimulus is not None for subject in missing)


def stored_metrics(study: Study) -> pd.DataFrame | None:
    """Content, condition and a column a metric, for the stimuli that were measured as they are now.

    Nothing is measured here. Deleting a stimulus's file to free the disk does not lose its values.
    """
    digests, rows = InputDigests(study.folder), []
    for recipe in study.recipes():
        record = load_record(recipe)
        if record is None or record.recipe != describe(recipe, digests):
            continue
        measurement = _stimulus(recipe, record.clip, digests).kept()
        if measurement and not (record.clip.path.is_file() and staleness(recipe, record, digests)):
            rows.append(
                {"content": recipe.content, "condition": recipe.condition, **pool(measurement.frames)}
            )
    if not rows:
        return None
    table = pd.DataFrame(rows).drop(columns=[field.name for field in fields(Complexity)])  # not of quality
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
                [(_, measurement)] = _run([subject], 1, None, on_progress)
                with suppress(OSError):  # an archived study may be read-only
                    subject.keep(measurement)
        except InputError as error:
            on_remark(f"SI and TI of '{content}' are left out. {error}")
        else:
            found[content] = Complexity(**pool(measurement.frames))
    return found


def _stimulus(recipe: Recipe, clip: Stored, digests: InputDigests) -> Subject:
    path = (
        recipe.setting.folder
        / FOLDER
        / "stimuli"
        / file_name(recipe.content)
        / f"{file_name(recipe.condition)}.json"
    )
    inputs = {
        "revision": REVISION,
        "digest": clip.digest,
        "format": str(clip.format),
        **describe(recipe, digests),
    }
    return Subject(recipe.setting, path, inputs, recipe.condition, clip)


def _source(study: Study, content: str, digests: InputDigests) -> Subject:
    setting = study.setting(content)
    size = str(setting.size) if setting.preparation else None  # a source's own steps may scale to it
    inputs = {"revision": REVISION, "size": size, **describe(Recipe("", (), setting), digests)}
    return Subject(setting, study.folder / FOLDER / "sources" / f"{file_name(content)}.json", inputs)


def _run(
    subjects: Sequence[Subject], jobs: int, scheduler: str | None, on_progress: Progress
) -> Generator[tuple[Subject, Measurement], None, None]:
    """Yield each measurement as it is done, so that an interrupted run keeps what it has."""
    if not subjects:
        return
    sources = {subject: source for subject in subjects if (source := subject.setting.source)}
    lengths = {source: probe(source).length for source in set(sources.values())}
    total, done = sum(lengths[source] for source in sources.values()), 0

    def advance(frames: int = 1) -> None:
        nonlocal done
        done += frames
        on_progress(done, total)

    shared = [subjects[0].setting.folder, *(source.path for source in lengths)]
    with workers(jobs=jobs, scheduler=scheduler, shared=shared, on_tick=advance) as executor:
        running = {executor.submit(Subject.measure, subject): subject for subject in subjects}
        while running:
            # Without a timeout, Ctrl-C would go unheard on Windows.
            for future in wait(running, 0.5, FIRST_COMPLETED).done:
                measurement = future.result()
                advance(len(measurement.frames) if scheduler else 0)
                yield running.pop(future), measurement
