"""A build: finding what is stale, having it made, and recording it."""

import shutil
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path
from typing import Literal

from processing.errors import InputError
from stimuli.building.planning import Node, plan_source
from stimuli.building.scheduling import execute
from stimuli.building.upgrading import READING, is_read_alike
from stimuli.external.declarations import what_runs
from stimuli.files import exclusive, require_space, stamp
from stimuli.recipes import InputDigests, Recipe, describe, step_files
from stimuli.store.records import Record, Stored, load_record, save_record, software, staleness
from stimuli.tasks import workers

Store = Literal["y4m", "compressed"]
_SUFFIXES = {"y4m": ".y4m", "compressed": ".avi"}
_COMPRESSED_SHARE = 0.7  # a cautious guess; detailed footage takes about half


@dataclass(frozen=True)
class BuildCounts:
    """How many stimuli a build made, and how many it kept because they were up to date.

    Examples
    --------
    >>> pairlab.Study("my-study").build().kept
    3
    """

    built: int
    kept: int


def build_stimuli(
    recipes: Sequence[Recipe],
    *,
    store: Store = "y4m",
    jobs: int = 1,
    scheduler: str | None = None,
    keep_revisions: bool = False,
    allow_code: bool = False,
    on_remark: Callable[[str], None] = lambda text: None,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> BuildCounts:
    """Make what is missing or stale. With `keep_revisions`, a newer step or reader is no reason to."""
    folder, suffix = recipes[0].setting.folder, _SUFFIXES[store]
    with _scratch_folder(folder / "stimuli") as scratch:
        digests = InputDigests(folder)
        fresh = _fresh(recipes, digests, suffix, keep_revisions)
        if not allow_code:
            _refuse_code([recipe for recipe in recipes if recipe not in fresh])
        nodes = _plan(recipes, fresh, suffix, scratch, allow_code)
        for path, remark in dict.fromkeys(remark for node in nodes for remark in node.remarks):
            on_remark(f"{path}: {remark}")
        if not nodes:
            return BuildCounts(0, len(fresh))
        _check_space(nodes, folder, None if scheduler else jobs)
        # Described before they are made: an input that changes meanwhile must leave them stale.
        described = {node.recipe: describe(node.recipe, digests) for node in nodes if node.recipe}
        read = {recipe: _digests_of(recipe, digests) for recipe in described}
        lengths = {recipe.content: clip.length for recipe, clip in fresh.items()}
        total, made = sum(node.length for node in nodes), 0

        def advance(frames: int = 1) -> None:
            nonlocal made
            made += frames
            on_progress(made, total)

        inputs = {
            source.path for recipe in described for source in (recipe.source, recipe.ready_made) if source
        }
        with workers(jobs=jobs, scheduler=scheduler, shared=[folder, *inputs], on_tick=advance) as executor:
            for node, clip in execute(
                nodes,
                executor,
                limit=None if scheduler else jobs,
                chunk_folder=scratch if scheduler else None,
            ):
                advance(node.length if scheduler else 0)
                if node.recipe:
                    _check_length(node.recipe, clip, lengths.setdefault(node.recipe.content, clip.length))
                    _check_files(node.recipe, read[node.recipe], _digests_of(node.recipe, digests))
                    _record(node, node.recipe, clip, described[node.recipe], digests)
    return BuildCounts(len(described), len(fresh))


@contextmanager
def _scratch_folder(stimuli: Path) -> Iterator[Path]:
    """Keep other builds out, and clear away what a killed one left."""
    scratch = stimuli / ".scratch"

    def clear() -> None:
        shutil.rmtree(scratch, ignore_errors=True)
        for partial in stimuli.glob("*/.*.partial"):
            partial.unlink(missing_ok=True)

    with exclusive(stimuli / ".lock", f"{stimuli}: another build is running. Wait for it to end."):
        clear()
        try:
            yield scratch
        finally:
            clear()


def _refuse_code(stale: Sequence[Recipe]) -> None:
    lines = dict.fromkeys(
        f"\n  - {what_runs(call, recipe.setting)}"
        for recipe in stale
        for call in recipe.calls
        if call.step.code
    )
    if lines:
        raise InputError(
            f"This study has code of its own, and building it would run:{''.join(lines)}\n"
            "That can do whatever you can on this computer. If you trust it, add --allow-code."
        )


def _revisions(recipe: Recipe) -> list[int]:
    return [call.step.revision for call in recipe.all_calls]


def _fresh(
    recipes: Sequence[Recipe], digests: InputDigests, suffix: str, any_revision: bool
) -> dict[Recipe, Stored]:
    return {
        recipe: record.clip
        for recipe in recipes
        if (record := load_record(recipe))
        and record.clip.path.suffix == suffix
        and not staleness(recipe, record, digests)
        and (any_revision or (record.revisions == _revisions(recipe) and is_read_alike(recipe, record)))
    }


def _plan(
    recipes: Sequence[Recipe], fresh: dict[Recipe, Stored], suffix: str, scratch: Path, allow_code: bool
) -> list[Node]:
    nodes = []
    for index, (_, group) in enumerate(groupby(recipes, lambda recipe: recipe.content)):
        own = list(group)
        # Reading a compressed stimulus again is no quicker than decoding the source.
        usable = {r.calls: fresh[r] for r in own if r in fresh and not r.ready_made and suffix == ".y4m"}
        if stale := [recipe for recipe in own if recipe not in fresh]:
            nodes += plan_source(stale, usable, suffix, scratch / f"source-{index}", allow_code)
    return nodes


def _check_space(nodes: list[Node], folder: Path, jobs: int | None) -> None:
    growth, replaced, scratch = 0, [0], defaultdict[str, int](int)
    for node in nodes:
        output = node.task.output
        old = output.stat().st_size if output.exists() else 0
        replaced.append(old)
        if node.task.scratch:
            scratch[node.task.setting.source_name] += node.bytes
        else:
            growth += int(node.bytes * (1 if output.suffix == ".y4m" else _COMPRESSED_SHARE)) - old
    # An old stimulus stays until its successor is whole. A cluster works on all at once, and in parts.
    passing = sum(sorted(replaced, reverse=True)[:jobs]) + sum(sorted(scratch.values(), reverse=True)[:jobs])
    parts = 0 if jobs else sum(node.bytes for node in nodes)
    require_space(folder, growth + passing + parts, ', or set store = "compressed" in study.toml')


def _check_length(recipe: Recipe, clip: Stored, length: int) -> None:
    if clip.length != length:
        raise InputError(
            f"The condition {recipe} has {clip.length} frames, but the source's others have {length}. "
            "Give all of them the same number with frames."
        )


def _digests_of(recipe: Recipe, digests: InputDigests) -> dict[Path, str]:
    return {path: digests(path) for path in step_files(recipe, digests)}


def _check_files(recipe: Recipe, before: dict[Path, str], after: dict[Path, str]) -> None:
    """Or a step that writes a log would make itself stale with every build."""
    for path in (path for path in after if after[path] != before.get(path)):
        raise InputError(
            f"{path} changed while {recipe} was built. Build again. If a step writes it, give the step a "
            "folder instead, or a command {scratch}: a file that a step names counts as its input."
        )


def _record(node: Node, recipe: Recipe, clip: Stored, description: dict, digests: InputDigests) -> None:
    about = {
        "source": digests.name(recipe.source.path),
        "ready_made": recipe.ready_made and digests.name(recipe.ready_made.path),
        "remarks": [f"{digests.name(path)}: {remark}" for path, remark in node.remarks],
        "reading": READING,
        "software": software("av", "numba", "numpy"),
        "built": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    save_record(recipe, Record(clip, description, stamp(clip.path), _revisions(recipe), about))
    for suffix in set(_SUFFIXES.values()) - {clip.path.suffix}:
        recipe.path(suffix).unlink(missing_ok=True)
