"""Stage one: classify the material, piece by piece, into one collection."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from processing.errors import InputError, require_between
from processing.trained.examples import VARIANTS, example, luma
from stimuli.reading import probe
from stimuli.source import MAX_FRAMES, Source
from stimuli.tasks import ticking
from stimuli.training.archive import Purpose, writing
from stimuli.training.collection import Collection, read_collection, write_collection
from stimuli.training.degrading import Degradation
from stimuli.training.material import Piece, pieces
from stimuli.training.spreading import spread_map

SAVE_SECONDS = 20


def collect_material(
    sources: Sequence[Source],
    out: Path,
    purpose: Purpose,
    *,
    scales: Sequence[float] = (1.0,),
    every: int = 1,
    degradations: Sequence[Degradation] = (),
    jobs: int = 1,
    scheduler: str | None = None,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> tuple[int, int]:
    """Add to the collection at `out`. Returns how many pictures were added, and how many it then holds."""
    require_between("every", every, 1, MAX_FRAMES)
    for scale in scales:
        require_between("scale", scale, 0.01, 1)
    with writing(out):
        total = read_collection(out) if out.exists() else Collection.empty(purpose)
        if total.purpose != purpose:
            raise InputError(f"{out} is for {total.purpose}, not for {purpose}. Give another --out.")
        work = list(pieces(sources, purpose.ratio, scales, every, total.pictures, degradations))
        before = saved = len(total.pictures)
        wanted, last_save = sum(map(len, work)), time.monotonic()
        try:
            with spread_map(jobs, scheduler, [source.path for source in sources]) as spread:
                for part in spread(partial(collect_piece, purpose), work):
                    total = total.merged(part)
                    if time.monotonic() - last_save >= SAVE_SECONDS:
                        write_collection(out, total)
                        saved, last_save = len(total.pictures), time.monotonic()
                    on_progress(len(total.pictures) - before, wanted)
        finally:  # after Ctrl-C or a bad file too
            if len(total.pictures) > saved:
                write_collection(out, total)
    return len(total.pictures) - before, len(total.pictures)


def collect_piece(purpose: Purpose, piece: Piece) -> Collection:
    collection = Collection.empty(purpose)
    collection.material.add(piece.source.path.name)
    video, first = probe(piece.source), min(piece.wanted)
    # The count of a coded clip's frames is an upper bound, so the frames may end first.
    for number, frame in zip(range(first, max(piece.wanted) + 1), ticking(video.read(first)), strict=False):
        for (scale, degrade), id in piece.wanted.get(number, {}).items():
            plane, format = luma(frame, video.format, scale)
            for variant in ticking(range(VARIANTS)):
                collection.add(
                    example(plane, format, purpose.ratio, purpose.downscaler, variant, degrade), (id, variant)
                )
            collection.pictures.add(id)
            collection.degradations.update([str(degrade)] if degrade.calls else [])
    return collection
