"""A build: finding what is stale or in the wrong form, having it made, and recording it."""

import re
import shutil
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any, Literal

from processing.errors import InputError
from stimuli.building.compacting import Branch, may_be_compact
from stimuli.building.ownership import foreign_file, require_own_files
from stimuli.building.planning import Node, plan_source
from stimuli.building.rendering import RenderTask, suffix_for
from stimuli.building.scheduling import execute
from stimuli.building.space import check_space, lasting_bytes
from stimuli.building.upgrading import READING, is_read_alike
from stimuli.chain import withheld_outputs
from stimuli.external.declarations import what_runs
from stimuli.files import PARTIALS, exclusive, in_units, stamp
from stimuli.outside import remove_link
from stimuli.recipes import InputDigests, Recipe, describe, step_files
from stimuli.store import shared
from stimuli.store.in_use import BUILD_LOCK, require_not_shown
from stimuli.store.records import Record, load_record, save_record, software, staleness
from stimuli.store.stored import Stored
from stimuli.tasks import workers

Store = Literal["y4m", "compressed", "compact"]
_SUFFIXES = {"y4m": ".y4m", "compressed": ".avi", "compact": ".y4m"}  # of a stimulus that is stored in full
LARGE_BYTES = 20_000_000_000  # From here on, a build suggests the compact store.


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
    keep_full: Collection[str] = (),
    jobs: int = 1,
    scheduler: str | None = None,
    keep_revisions: bool = False,
    allow_code: bool = False,
    on_remark: Callable[[str], None] = lambda text: None,
    on_warning: Callable[[str], None] = lambda text: None,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> BuildCounts:
    """Make what is missing or stale, and bring the rest into the form that `store` asks for.

    A change of form never changes a pixel. `keep_full` names conditions that the compact store keeps in full.
    With `keep_revisions`, a newer step or reader is no reason to build a stimulus again.
    """
    folder = recipes[0].setting.folder
    with _scratch_folder(folder / "stimuli") as scratch:
        digests = InputDigests(folder)
        build = _Build(
            recipes,
            _current(recipes, digests, keep_revisions),
            digests,
            store,
            {recipe for recipe in recipes if store == "compact" and recipe.condition not in keep_full},
            scratch,
            jobs,
            scheduler,
            allow_code,
            on_remark,
            on_warning,
            on_progress,
        )
        for stage in (build.make_stale, build.make_compact, build.make_full):
            try:
                stage()
            finally:
                build.tidy()
    return BuildCounts(len(build.made), len(recipes) - len(build.made))


@dataclass
class _Build:
    recipes: Sequence[Recipe]
    records: dict[Recipe, Record]  # of the stimuli whose pixels are as the study asks, in whatever form
    digests: InputDigests
    store: Store
    compact: set[Recipe]  # those that are wanted in their smallest form
    scratch: Path
    jobs: int
    scheduler: str | None
    allow_code: bool
    on_remark: Callable[[str], None]
    on_warning: Callable[[str], None]
    on_progress: Callable[[float, float], None]
    made: set[Recipe] = field(default_factory=set)

    def make_stale(self) -> None:
        stale = [recipe for recipe in self.recipes if recipe not in self.records]
        if not self.allow_code:
            _refuse_code(stale)
        nodes = [node for own in _by_content(stale) for node in self._plan(own, self.compact)]
        for path, remark in dict.fromkeys(remark for node in nodes for remark in node.remarks):
            self.on_remark(f"{path}: {remark}")
        if self.store != "compact" and lasting_bytes(nodes) > LARGE_BYTES:
            self._suggest_compact(stale, lasting_bytes(nodes))
        # Describe the stimuli before they are made, so that an input which changes meanwhile leaves them
        # stale.
        described = {recipe: describe(recipe, self.digests) for recipe in stale}
        read = {recipe: _digests_of(recipe, self.digests) for recipe in stale}
        lengths = {recipe.content: record.clip.length for recipe, record in self.records.items()}
        with self._running(nodes) as results:
            for node, recipe, clip in results:
                _check_length(recipe, clip, lengths.setdefault(recipe.content, clip.length))
                _check_files(recipe, read[recipe], _digests_of(recipe, self.digests))
                about = _about(node, recipe, self.digests)
                self._keep(recipe, clip, Record(clip, described[recipe], [], _revisions(recipe), about))

    def make_compact(self) -> None:
        """Make the compact forms of stimuli that are stored in full. They count only if no pixel differs."""
        waiting = [
            recipe
            for recipe in self.recipes
            if recipe in self.compact and may_be_compact(recipe)
            if self.records[recipe].clip.is_full and not self.records[recipe].smallest
        ]
        nodes: list[Node] = []
        for own in _by_content(waiting):
            if not self.allow_code and (coded := [recipe for recipe in own if _runs_code(recipe)]):
                self.on_remark(f"{_stay(coded)}: making them compact needs --allow-code")
                own = [recipe for recipe in own if recipe not in coded]
            try:
                nodes += (planned := self._plan(own, self.compact, only_compact=True) if own else [])
            except InputError as error:  # The sources are not on this computer, for example.
                self.on_remark(f"{_stay(own)}: {str(error).removesuffix('.')}")
                continue
            for recipe in set(own) - {node.recipe for node in planned}:
                self._settle(recipe)
        with self._running(nodes) as results:
            for _, recipe, clip in results:
                old = self.records[recipe]
                if (clip.digest, clip.format, clip.rate) == (old.clip.digest, old.clip.format, old.clip.rate):
                    self._keep(recipe, clip, old)
                else:
                    self.on_remark(f"{_stay([recipe])}: made again, it does not have the same pixels")
                    self._settle(recipe)

    def make_full(self) -> None:
        """Write out the stored pixels of stimuli that are in another form. This needs no source."""
        nodes = []
        for recipe, record in self.records.items():
            clip, suffix = record.clip, suffix_for(record.clip.format, _SUFFIXES[self.store])
            if clip.path.suffix != suffix if clip.is_full else recipe not in self.compact:
                task = RenderTask(recipe.setting, (), recipe.path(suffix), (clip,))
                nodes.append(Node(task, clip.length, clip.length * clip.format.frame_bytes, recipe=recipe))
        with self._running(nodes) as results:
            for _, recipe, clip in results:
                old = self.records[recipe]
                self._keep(recipe, clip, old, smallest=old.smallest and old.clip.is_full)
                self._remove_other_forms(recipe)

    def tidy(self) -> None:
        """Delete the files that were replaced. During a stage, a task may still start from them."""
        _clear_scratch(self.scratch)
        foreign = [each for each in self.recipes if each not in self.made and not self.allow_code]
        foreign = [each for each in foreign if foreign_file(each, self.digests)]
        for recipe in self.records.keys() - foreign:
            self._remove_other_forms(recipe)
        for folder in {recipe.folder for recipe in self.records} - {recipe.folder for recipe in foreign}:
            shared.remove_unused(folder)

    def _plan(
        self, stale: Sequence[Recipe], compact: Collection[Recipe], *, only_compact: bool = False
    ) -> list[Node]:
        own = [r for r in self.recipes if r.content == stale[0].content and not r.ready_made]
        points: dict[Branch, Stored] = {}
        for recipe in filter(self.records.__contains__, own):
            clip = self.records[recipe].clip
            if clip.base:
                points[recipe.calls[: -len(clip.steps)]] = clip.base
            # Reading a compressed stimulus again is no quicker than decoding the source.
            if not clip.is_full or clip.path.suffix == ".y4m":
                points.setdefault(recipe.calls, clip)
        return plan_source(
            stale,
            points,
            _SUFFIXES[self.store],
            self.scratch / f"source-{self.recipes.index(stale[0])}",
            self.allow_code,
            compact=compact,
            siblings=[recipe.calls for recipe in own],
            only_compact=only_compact,
        )

    def _suggest_compact(self, stale: Sequence[Recipe], size: int) -> None:
        planner = replace(self, store="compact")
        small = sum(lasting_bytes(planner._plan(own, set(stale))) for own in _by_content(stale))
        if small < 0.8 * size:
            self.on_remark(
                f'These stimuli take {in_units(size)}. With store = "compact" in study.toml, the same pixels '
                f"would take about {in_units(small)}"
            )

    @contextmanager
    def _running(self, nodes: Sequence[Node]) -> Iterator[Iterator[tuple[Node, Recipe, Stored]]]:
        """Run the tasks, and give each stimulus as it is done. Leaving the block stops them."""
        if not nodes:
            yield iter(())
            return
        folder, remote = self.recipes[0].setting.folder, self.scheduler is not None
        require_not_shown(folder / "stimuli")
        if not self.allow_code:
            written = [node.recipe for node in nodes if node.recipe]
            require_own_files(written, self.digests)
            found = (withheld_outputs(call, each.setting) for each in written for call in each.all_calls)
            for warning in dict.fromkeys(text for texts in found for text in texts.values()):
                self.on_warning(warning)
        remedy = "" if self.store == "compact" else ', or set store = "compact" in study.toml'
        check_space(nodes, folder, None if remote else self.jobs, remedy)
        total, made = sum(node.length for node in nodes), 0

        def advance(frames: int = 1) -> None:
            nonlocal made
            made += frames
            self.on_progress(made, total)

        def finished(done: Iterator[tuple[Node, Stored]]) -> Iterator[tuple[Node, Recipe, Stored]]:
            share = cache(shared.share)
            for node, clip in done:
                advance(node.length if remote else 0)
                if recipe := node.recipe:
                    yield node, recipe, clip if clip.is_full else clip.at(share(clip.path, recipe.folder))

        # A stimulus that only changes its form needs no source.
        read = [node.recipe for node in nodes if node.recipe and node.recipe not in self.records]
        inputs = {source.path for recipe in read for source in (recipe.source, recipe.ready_made) if source}
        with workers(
            jobs=self.jobs, scheduler=self.scheduler, shared=[folder, *inputs], on_tick=advance
        ) as executor:
            limit, chunk_folder = (None, self.scratch) if remote else (self.jobs, None)
            yield finished(execute(nodes, executor, limit=limit, chunk_folder=chunk_folder))

    def _keep(self, recipe: Recipe, clip: Stored, record: Record, *, smallest: bool | None = None) -> None:
        smallest = recipe in self.compact if smallest is None else smallest
        record = replace(record, clip=clip, stamp=stamp(clip.path), smallest=smallest)
        save_record(recipe, record)
        self.records[recipe] = record
        self.made.add(recipe)

    def _settle(self, recipe: Recipe) -> None:
        """Note that the stimulus has no smaller form, so that later builds do not try again."""
        self.records[recipe] = replace(self.records[recipe], smallest=True)
        save_record(recipe, self.records[recipe])

    def _remove_other_forms(self, recipe: Recipe) -> None:
        for path in {recipe.path(suffix) for suffix in _SUFFIXES.values()} - {self.records[recipe].clip.path}:
            with suppress(FileNotFoundError):
                path.unlink()


@contextmanager
def _scratch_folder(stimuli: Path) -> Iterator[Path]:
    """Keep other builds out, and clear away what a killed one left."""
    scratch = stimuli / ".scratch"

    def clear() -> None:
        _clear_scratch(scratch)
        for partial in [*stimuli.glob(f"*/{PARTIALS}"), *stimuli.glob(f"*/{shared.FOLDER}/{PARTIALS}")]:
            partial.unlink(missing_ok=True)

    with exclusive(stimuli / BUILD_LOCK, f"{stimuli}: another build is running. Wait for it to end."):
        clear()
        try:
            yield scratch
        finally:
            clear()


def _clear_scratch(scratch: Path) -> None:
    """Delete only what builds put there, because `stimuli` may be a link to any folder."""
    remove_link(scratch)
    for path in scratch.glob("*"):
        if re.fullmatch(r"(source-)?\d+", path.name):
            remove_link(path)
            shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        scratch.rmdir()


def _by_content(recipes: Sequence[Recipe]) -> list[list[Recipe]]:
    return [list(own) for _, own in groupby(recipes, lambda recipe: recipe.content)]


def _stay(recipes: Sequence[Recipe]) -> str:
    names = ", ".join(f"'{recipe.condition}'" for recipe in recipes)
    return f"{names} of '{recipes[0].content}' {'stay' if recipes[1:] else 'stays'} stored in full"


def _runs_code(recipe: Recipe) -> bool:
    return any(call.step.code for call in recipe.calls)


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


def _current(recipes: Sequence[Recipe], digests: InputDigests, any_revision: bool) -> dict[Recipe, Record]:
    return {
        recipe: load_record(recipe) or record  # The checks may have added to it.
        for recipe in recipes
        if (record := load_record(recipe))
        and not staleness(recipe, record, digests)
        and (any_revision or (record.revisions == _revisions(recipe) and is_read_alike(recipe, record)))
    }


def _check_length(recipe: Recipe, clip: Stored, length: int) -> None:
    if clip.length != length:
        raise InputError(
            f"The condition {recipe} has {clip.length} frames, but the source's others have {length}. "
            "Give all of them the same number with frames."
        )


def _digests_of(recipe: Recipe, digests: InputDigests) -> dict[Path, str]:
    return {path: digests(path) for path in step_files(recipe, digests)}


def _check_files(recipe: Recipe, before: dict[Path, str], after: dict[Path, str]) -> None:
    """Refuse a step that changes its own input files, because it would make its stimulus stale with every
    build.
    """
    for path in (path for path in after if after[path] != before.get(path)):
        raise InputError(
            f"{path} changed while {recipe} was built. Build again. If a step writes it, give the step a "
            "folder instead, or a command {scratch}: a file that a step names counts as its input."
        )


def _about(node: Node, recipe: Recipe, digests: InputDigests) -> dict[str, Any]:
    return {
        "source": digests.name(recipe.source.path),
        "ready_made": recipe.ready_made and digests.name(recipe.ready_made.path),
        "remarks": [f"{digests.name(path)}: {remark}" for path, remark in node.remarks],
        "reading": READING,
        "software": software("av", "numba", "numpy"),
        "built": datetime.now(UTC).isoformat(timespec="seconds"),
    }
