"""Running a plan's tasks as their inputs become ready."""

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import replace
from pathlib import Path

from processing.errors import InputError
from stimuli.building.planning import Node
from stimuli.building.rendering import RenderTask, chunks, render
from stimuli.chain import Call
from stimuli.store.records import Stored

CHUNK_FRAMES = 50


def execute(
    nodes: Sequence[Node], executor: Executor, *, limit: int | None, chunk_folder: Path | None
) -> Iterator[tuple[Node, Stored]]:
    """Yield each node as it is done, and delete scratch files once nothing needs them.

    With a `limit`, no more tasks than that are under way, and earlier nodes go first: a source is then
    finished before the next one's scratch files are written. With a `chunk_folder`, long clips are made
    in parts, which a last task joins.

    An error ends all, unless it is in a task with a user's own step. Then only the tasks with that step are
    given up, and it is raised when the others are done.
    """
    waiting, done = list(nodes), dict[Node, Stored]()
    running: dict[Node, list[Future[Stored]]] = {}
    joining: dict[Node, tuple[Stored, ...]] = {}
    failure: InputError | None = None

    def start(node: Node) -> None:
        task = node.task if node.parent is None else replace(node.task, input=(done[node.parent],))
        parts = chunks(task, CHUNK_FRAMES, chunk_folder / str(nodes.index(node))) if chunk_folder else []
        running[node] = [executor.submit(render, each) for each in parts or [task]]
        waiting.remove(node)

    while waiting or running:
        for node in [node for node in waiting if node.parent is None or node.parent in done]:
            if limit is None or len(running) < limit:
                start(node)
        futures = [future for each in running.values() for future in each]
        if not any(all(future.done() for future in each) for each in running.values()):
            # Without a timeout, Ctrl-C would not interrupt the wait on Windows.
            wait([future for future in futures if not future.done()], 0.5, FIRST_COMPLETED)
        for node in [node for node, each in running.items() if all(future.done() for future in each)]:
            try:
                results = tuple(future.result() for future in running.pop(node))
            except InputError as error:
                if not _own_steps(node):
                    raise
                place = node.recipe or f"'{node.task.setting.source_name}'"
                failure = failure or InputError(f"Building {place}: {error}")
                _give_up(node, waiting)
                continue
            if len(results) > 1:
                joining[node] = results
                join = RenderTask(node.task.setting, (), node.task.output, results, scratch=node.task.scratch)
                running[node] = [executor.submit(render, join)]
                continue
            done[node] = results[0]
            yield node, done[node]  # while its parent's file is still there to be kept
            spent = list(joining.pop(node, ()))
            parent = node.parent
            if (
                parent
                and parent.task.scratch
                and all(each in done for each in nodes if each.parent is parent)
            ):
                spent.append(done[parent])
            for clip in spent:
                clip.path.unlink()
    if failure:
        raise failure


def _own_steps(node: Node) -> set[Call]:
    return {call for call in node.task.calls if call.step.own}


def _give_up(failed: Node, waiting: list[Node]) -> None:
    lost = {failed}
    for node in list(waiting):  # parents come before their children
        if node.parent in lost or _own_steps(failed) <= _own_steps(node):
            lost.add(node)
            waiting.remove(node)
