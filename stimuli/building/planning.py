"""Which clips a build writes, and what each is made from.

A source's conditions form a tree of steps. Every fork in it is written to disk once, as a stimulus or
else as a scratch file, and the branches read that. So shared steps run once, every task goes from file
to file, and memory holds one chain at a time however many conditions there are.

No branch starts where Y4M cannot hold the clip as it is, as with RGB: its pixels would then depend on
which other conditions the study has.

In the compact store, a stimulus has two tasks. The first writes its base as a scratch file, which the build
then keeps. The second runs the steps that remain, and only takes the digests.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from itertools import count
from math import ceil
from pathlib import Path

from processing.errors import InputError
from processing.frames import Clip
from stimuli.building.compacting import Branch, base_task
from stimuli.building.rendering import RenderTask, suffix_for
from stimuli.chain import Call, apply_steps
from stimuli.reading import count_frames, probe
from stimuli.readymade import read_like
from stimuli.recipes import Recipe
from stimuli.source import Source
from stimuli.store.records import Stored
from stimuli.store.writing import storable

Remarks = tuple[tuple[Path, str], ...]  # what was guessed or changed while reading each file


@dataclass(eq=False)
class Node:
    task: RenderTask
    length: int  # the frames expected
    bytes: int  # uncompressed
    parent: "Node | None" = None  # whose output is the task's input
    recipe: Recipe | None = None  # None for a scratch file
    remarks: Remarks = ()


def plan_source(
    stale: Sequence[Recipe],
    fresh: Mapping[Branch, Stored],
    suffix: str,
    scratch: Path,
    allow_code: bool,
    *,
    compact: Collection[Recipe] = (),
    siblings: Sequence[Branch] = (),
    only_compact: bool = False,
) -> list[Node]:
    """Plan the tasks for the stale conditions of one source, with parents before children.

    Every chain is checked.

    Those in `compact` get their smallest form, which depends on the steps of their `siblings`. With
    `only_compact`, a condition that has no smaller form is left out.
    """
    setting = stale[0].setting
    video = probe(stale[0].source)
    try:
        source = setting.open_source()
        format = source.format
    except InputError as error:
        raise InputError(f"sources.{stale[0].content}: {error}") from error
    if setting.size not in (None, format.size):
        raise InputError(
            f"sources.{stale[0].content}: it is {format.size}, but the study's size is {setting.size}. "
            f'Change that, or give the source steps = ["crop:size={setting.size}"] or a resizing step.'
        )
    length = ceil(video.length * source.rate / video.rate)
    setting = replace(
        setting,
        size=format.size,
        rate=source.rate,
        length=length,
        scratch=scratch,
        allow_code=allow_code,
        still=video.still,
    )
    remarks = tuple((stale[0].source.path, remark) for remark in video.remarks)

    def node(task: RenderTask, recipe: Recipe | None = None) -> Node:
        made = task.open()
        if recipe:
            _require_like_source(made, source)
            task = replace(task, output=recipe.path(suffix_for(made.format, suffix)))
        frames = ceil(length * made.rate / source.rate)
        return Node(task, frames, frames * made.format.frame_bytes, None, recipe, remarks)

    leaves = []
    for recipe in stale:
        try:
            ready, guesses = _ready_made(recipe, source, length)
            task = RenderTask(setting, recipe.calls, recipe.path(suffix), ready)
            leaves.append(node(_with_command_size(task), recipe))
            leaves[-1].remarks += guesses
        except InputError as error:
            raise InputError(f"The condition {recipe}: {error}") from error

    def reached(start: Clip, branch: Branch) -> Clip:
        return apply_steps(replace(start, notes=deepcopy(start.notes)), branch, setting)

    @cache
    def may_fork(branch: Branch) -> bool:
        format = reached(source, branch).format
        return storable(format, ".y4m") == format

    names = (scratch / str(index) for index in count())
    bases: dict[Node, RenderTask] = {}
    for leaf in (
        leaf for leaf in leaves if leaf.recipe in compact and length > 1 and _is_read_quickly(leaf.task)
    ):
        start, others = replace(leaf.task, calls=()).open(), () if leaf.task.input else siblings
        if base := base_task(leaf.task, others, partial(reached, start), next(names)):
            bases[leaf] = base
    writers = [] if only_compact else [leaf for leaf in leaves if leaf not in bases]
    for leaf, base in bases.items():
        kept = fresh.get(base.calls) if base.input is None else None
        if kept and kept.base is None and kept.path.suffix == base.output.suffix:
            _play_from(leaf, base, kept)
            continue
        if not (writer := next((each for each in writers if _writes_alike(each.task, base)), None)):
            writers.append(writer := node(base))
        _play_from(leaf, base, writer)

    tree = [each for each in writers if each.task.input is None]
    written = {*fresh, *(each.task.calls for each in tree if _is_read_quickly(each.task))}
    forks = _forks([each.task.calls for each in tree], fresh, may_fork) - written
    for fork in sorted(forks, key=repr):
        tree.append(node(RenderTask(setting, fork, next(names).with_suffix(".y4m"), scratch=True)))
    ordered = _link(tree, fresh, may_fork) + [each for each in writers if each not in tree]
    # Each played clip follows its file, which is then still in the system's cache.
    played = {parent: [leaf for leaf in bases if leaf.parent is parent] for parent in (None, *ordered)}
    return played[None] + [each for writer in ordered for each in (writer, *played[writer])]


def _play_from(leaf: Node, base: RenderTask, point: Node | Stored) -> None:
    """Turn a leaf into a task that only runs the steps after its base, to find the digests."""
    calls = leaf.task.calls[len(base.calls) :]
    leaf.task = replace(leaf.task, calls=calls, keeps="steps", input=())
    leaf.length *= bool(calls)
    _start_from(leaf, point)


def _start_from(node: Node, point: Node | Stored) -> None:
    if isinstance(point, Node):
        node.parent, point.task = point, replace(point.task, readers=point.task.readers + 1)
    node.task = replace(node.task, input=(point,) if isinstance(point, Stored) else ())


def _writes_alike(one: RenderTask, other: RenderTask) -> bool:
    return (one.input, one.calls, one.output.suffix) == (other.input, other.calls, other.output.suffix)


def _is_read_quickly(task: RenderTask) -> bool:
    return task.keeps == "bitstream" or task.output.suffix == ".y4m"


def _with_command_size(task: RenderTask) -> RenderTask:
    """Give the last command the full size, if no step leads to that size.

    The size of a program's output cannot be known in advance.
    """
    unsized = [
        n for n, call in enumerate(task.calls) if call.name == "command" and "size" not in dict(call.options)
    ]
    if not unsized or task.open().format.size == task.setting.size:
        return task
    calls = list(task.calls)
    calls[unsized[-1]] = Call("command", (*calls[unsized[-1]].options, ("size", str(task.setting.size))))
    return replace(task, calls=tuple(calls))


def _require_like_source(made: Clip, source: Clip) -> None:
    if made.format.size != source.format.size:
        raise InputError(
            f"it comes out {made.format.size}, but its source is {source.format.size}. End it with a resizer."
        )
    if made.rate != source.rate:
        raise InputError(
            f"it comes out at {made.rate} frames a second, but its source has {source.rate}. "
            'End it with the step "fps", which repeats frames.'
        )


def _forks(
    branches: list[Branch], fresh: Mapping[Branch, Stored], may_fork: Callable[[Branch], bool]
) -> set[Branch]:
    """The points at which the tree forks: the longest common start of each two branches.

    A point is not needed if one of the two branches can start from a later one.
    """
    forks = set()
    for index, one in enumerate(branches):
        for other in branches[:index]:
            starts = (n for n in range(len(one), -1, -1) if one[:n] == other[:n] and may_fork(one[:n]))
            if (shared := next(starts, None)) is None:
                continue
            served = any(
                branch[:n] in fresh and may_fork(branch[:n])
                for branch in (one, other)
                for n in range(shared, len(branch) + 1)
            )
            if not served:
                forks.add(one[:shared])
    return forks


def _link(
    nodes: list[Node], fresh: Mapping[Branch, Stored], may_fork: Callable[[Branch], bool]
) -> list[Node]:
    """Let each node start from the latest intermediate result of its chain that is written before it."""
    nodes = sorted(nodes, key=lambda node: ([str(call) for call in node.task.calls], not node.task.scratch))
    points: dict[Branch, Node | Stored] = dict(fresh)
    for node in nodes:
        branch = node.task.calls
        furthest = len(branch) - (node.task.keeps == "bitstream")  # The encoder itself must run for that.
        done = next(
            (n for n in range(furthest, -1, -1) if branch[:n] in points and may_fork(branch[:n])), None
        )
        if done is not None:
            node.task = replace(node.task, calls=branch[done:])
            _start_from(node, points[branch[:done]])
        if _is_read_quickly(node.task):
            points.setdefault(branch, node)
    return nodes


def _ready_made(recipe: Recipe, source: Clip, length: int) -> tuple[Source | None, Remarks]:
    """How to read a file from another tool, and what had to be guessed of it."""
    if (file := recipe.ready_made) is None:
        return None, ()
    file = read_like(file, source)
    video = probe(file)
    if not video.still and video.length != length:
        video = replace(video, length=count_frames(video))
    if video.still:
        file = replace(file, frames=length)
    elif video.length != length and any(call.name == "fps" for call in recipe.calls):
        file = replace(file, rate=_other_rate(file, video.length, source.rate, length))
    elif video.length != length:
        raise InputError(
            f"{file.path} has {video.length} frames, but its source has {length}. "
            "Make it again, or choose its frames with start and frames. "
            'If it has a lower frame rate, add the step "fps".'
        )
    return file, tuple((file.path, remark) for remark in video.remarks)


def _other_rate(file: Source, frames: int, rate: Fraction, length: int) -> Fraction:
    """The rate at which a file lasts as long as its source: the file's own rate, or a whole fraction of the
    source's.
    """
    for other in (probe(replace(file, rate=None)).rate, rate / max(round(length / frames), 1)):
        if (frames - 1) * rate / other < length <= ceil(frames * rate / other):
            return other
    raise InputError(
        f"{file.path} has {frames} frames, which last as long as its source's {length} neither at the file's "
        "own rate nor at a whole part of the source's. Choose its frames with start and frames."
    )
