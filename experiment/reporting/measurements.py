"""A study's objective measures, kept in its folder beside a note of what they were measured on."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.context import Complexity
from analysis.tables import write_csv
from experiment.study import Study
from processing.errors import InputError
from processing.metrics.catalogue import METRICS, REVISION, chosen_metrics, pool
from stimuli.chain import Setting, withheld_outputs
from stimuli.external.declarations import OwnMetric, what_runs
from stimuli.files import file_name, write_json
from stimuli.measuring import MeasureTask, measure_all
from stimuli.measuring.clips import Measurement
from stimuli.measuring.matching import cautions
from stimuli.outside import is_foreign
from stimuli.readymade import compare_with_sources
from stimuli.recipes import InputDigests, Recipe, describe
from stimuli.store.records import built_stimuli, current_record, software, staleness
from stimuli.store.stored import Stored

FOLDER = "measurements"
VERSION = 2

_COMPLEXITY = [name for name, metric in METRICS.items() if metric.better is None]
Progress = Callable[[float, float], None]


def _ignore(*_: object) -> None:
    pass


@dataclass(frozen=True, eq=False)
class Subject:
    """A source, or one of its stimuli, and the place where its measurement is kept."""

    clip: Stored | Setting
    path: Path
    inputs: dict[str, Any]  # if these are the same, so is the measurement
    own: dict[str, Any] = field(default_factory=dict)  # the same for each of the study's own metrics

    def keep(self, measurement: Measurement, study: Path, on_warning: Callable[[str], None]) -> None:
        if is_foreign(self.path, study, self._is_own):
            name = self.path.relative_to(study).as_posix()
            on_warning(f"{name} leads to an outside file that is not this study's, so it was not written.")
            return
        own = {name: inputs for name, inputs in self.own.items() if name in measurement.frames[0]}
        about = {"version": VERSION, "inputs": self.inputs, "own_metrics": own, "software": software("av")}
        write_json(self.path, about | {"frames": measurement.frames, "models": measurement.models})

    def _is_own(self, path: Path) -> bool:
        with suppress(OSError, ValueError, KeyError, TypeError):
            return bool(json.loads(path.read_bytes())["inputs"]["source"] == self.inputs["source"])
        return False

    def kept(self) -> Measurement | None:
        """Return the metrics that are still current. None means that the file is absent, damaged or stale."""
        try:
            data = json.loads(self.path.read_bytes())
            if data["version"] <= VERSION:
                return self._current(data) if data["inputs"] == self.inputs and data["frames"] else None
        except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
            return None
        raise InputError(
            f"{self.path}: a newer pairlab wrote it (format {data['version']}). Upgrade pairlab."
        )

    def _current(self, data: dict[str, Any]) -> Measurement:
        models = data["models"] if data["version"] > 1 else {"vmaf": data["vmaf_model"]}
        own = [name for name, inputs in self.own.items() if data.get("own_metrics", {}).get(name) == inputs]
        return Measurement(data["frames"], models).only([*METRICS, *own])


@dataclass(frozen=True)
class Measured:
    """The measurements of all of a study's stimuli."""

    stimuli: dict[tuple[str, str], Measurement]  # by content and condition
    new: int  # how many were measured now, rather than read from the study's folder

    def models(self) -> list[str]:
        """The names of the VMAF models that were used."""
        return list(
            dict.fromkeys(name for each in self.stimuli.values() for name in each.models.values() if name)
        )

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
    only: Sequence[str] = (),
    allow_code: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    on_progress: Progress = _ignore,
    on_warning: Callable[[str], None] = _ignore,
) -> Measured:
    """Measure every stimulus against its source, except for the metrics that are kept already."""
    names = chosen_metrics(only, list(study.file.metrics))
    recipes, digests = study.recipes(), InputDigests(study.folder)
    clips = built_stimuli(recipes)
    texts = (text for clip in clips.values() for text in cautions(clip.format, clip.format, clip.rate, names))
    for text in [*dict.fromkeys(texts), *compare_with_sources(recipes, clips)]:
        on_warning(text)
    stimuli = {each: _stimulus(study, each, clips[each.content, each.condition], digests) for each in recipes}
    sources = [] if only else [_source(study, content, digests) for content in study.contents]
    known = {subject: subject.kept() for subject in [*sources, *stimuli.values()]}
    work = [(each, MeasureTask(each.clip, None, _COMPLEXITY)) for each in sources if not known[each]]
    for text in _withheld(each.clip for each, _ in work if isinstance(each.clip, Setting)):
        on_warning(text)
    references = _references(stimuli)
    for recipe, subject in stimuli.items():
        missing = [name for name in names if not (kept := known[subject]) or name not in kept.frames[0]]
        task = MeasureTask(subject.clip, references.get(recipe.content, recipe.setting))
        work += [(subject, each) for each in _tasks(study, task, missing, recipe.setting, allow_code)]
    results = measure_all(
        [task for _, task in work],
        jobs=jobs,
        scheduler=scheduler,
        shared=[study.folder],
        on_progress=on_progress,
    )
    with closing(results):
        for index, measurement in results:
            subject = work[index][0]
            known[subject] = measurement = kept | measurement if (kept := known[subject]) else measurement
            subject.keep(measurement, study.folder, on_warning)
    found = {(r.content, r.condition): each.only(names) for r in recipes if (each := known[stimuli[r]])}
    return Measured(found, len({subject for subject, _ in work} - {*sources}))


def _withheld(sources: Iterable[Setting]) -> list[str]:
    """Reading a source runs its steps again. Warn of the outside files that they will not overwrite."""
    found = (withheld_outputs(call, setting) for setting in sources for call in setting.preparation or ())
    return [text for texts in found for text in texts.values()]


def _references(stimuli: Mapping[Recipe, Subject]) -> dict[str, Stored | Setting]:
    """Find the stimuli that equal their sources. Reading one is quicker than preparing the source again."""
    return {each.content: stimuli[each].clip for each in stimuli if not each.calls and not each.ready_made}


def _tasks(
    study: Study, task: MeasureTask, names: Sequence[str], setting: Setting, allow_code: bool
) -> Iterator[MeasureTask]:
    """Give one task for pairlab's metrics among these, and one for each of the study's own."""
    if ours := [name for name in names if name in METRICS]:
        yield replace(task, metrics=ours)
    own = [metric for metric in _own_metrics(study) if metric.name in names]
    if own and not allow_code:
        lines = "".join(f"\n  - {what_runs(each.call, each.within(setting))}" for each in own)
        raise InputError(
            f"This study has metrics of its own, and measuring them would run:{lines}\n"
            "That can do whatever you can on this computer. If you trust it, add --allow-code. To measure "
            "without them, give --only default."
        )
    # A program's copies of UHD clips may not fit into the system's temporary folder.
    allowed = replace(setting, allow_code=True, scratch=study.folder / FOLDER)
    yield from (replace(task, own=(metric, allowed)) for metric in own)


def _own_metrics(study: Study) -> list[OwnMetric]:
    return [table.named(name) for name, table in study.file.metrics.items()]


def stored_metrics(study: Study) -> pd.DataFrame | None:
    """A table of content, condition and one column per metric, for the stimuli whose measurements are
    current.

    Nothing is measured here. Deleting a stimulus's file to free the disk does not lose its values.
    """
    digests, rows = InputDigests(study.folder), []
    for recipe in study.recipes():
        if (record := current_record(recipe, digests)) is None:
            continue
        measurement = _stimulus(study, recipe, record.clip, digests).kept()
        if measurement and not (record.clip.path.is_file() and staleness(recipe, record, digests)):
            rows.append(
                {"content": recipe.content, "condition": recipe.condition, **pool(measurement.frames)}
            )
    if not rows:
        return None
    table = pd.DataFrame(rows).drop(columns=_COMPLEXITY, errors="ignore").dropna(axis="columns", how="all")
    return table if len(table.columns) > 2 else None


def source_siti(
    study: Study, *, on_progress: Progress = _ignore, on_remark: Callable[[str], None] = _ignore
) -> dict[str, Complexity]:
    """Each source's SI and TI, measured on first need. One that cannot be read is left out, with a remark."""
    digests, found = InputDigests(study.folder), {}
    for content in study.contents:
        try:
            subject = _source(study, content, digests)
            if (measurement := subject.kept()) is None:
                for text in _withheld([study.setting(content)]):
                    on_remark(text)
                task = MeasureTask(subject.clip, None, _COMPLEXITY)
                [(_, measurement)] = measure_all([task], on_progress=on_progress)
                with suppress(OSError):  # an archived study may be read-only
                    subject.keep(measurement, study.folder, on_remark)
        except InputError as error:
            on_remark(f"SI and TI of '{content}' are left out. {error}")
        else:
            found[content] = Complexity(**pool(measurement.frames))
    return found


def _stimulus(study: Study, recipe: Recipe, clip: Stored, digests: InputDigests) -> Subject:
    folder = recipe.setting.folder / FOLDER / "stimuli" / file_name(recipe.content)
    inputs = {
        "revision": REVISION,
        "digest": clip.digest,
        "format": str(clip.format),
        **describe(recipe, digests),
    }
    own = {}
    for metric in _own_metrics(study):
        with suppress(InputError):  # its file is missing, which measuring reports
            as_step = Recipe("", (metric.call,), metric.within(recipe.setting))
            own[metric.name] = describe(as_step, digests) | {"pattern": metric.pattern}
    return Subject(clip, folder / f"{file_name(recipe.condition)}.json", inputs, own)


def _source(study: Study, content: str, digests: InputDigests) -> Subject:
    setting = study.setting(content)
    size = str(setting.size) if setting.preparation else None  # a source's own steps may scale to it
    inputs = {"revision": REVISION, "size": size, **describe(Recipe("", (), setting), digests)}
    path = study.folder / FOLDER / "sources" / f"{file_name(content)}.json"
    return Subject(setting, path, inputs)
