"""Transfers past the file cache give the same bytes as ordinary ones."""

import os
from dataclasses import replace

import pytest

from processing.errors import InputError
from processing.frames import Clip, Format, Size
from stimuli import direct
from stimuli.reading import open_clip
from stimuli.source import Source
from stimuli.store.writing import write_y4m
from tests.clips import assert_same, noise

LARGE = Format(Size(1281, 721))


@pytest.fixture
def cold(monkeypatch):
    """Every frame seems to be outside the cache."""
    if not hasattr(os, "RWF_NOWAIT"):
        pytest.skip("needs Linux")
    preadv = os.preadv

    def read(descriptor, buffers, position, flags=0):
        if flags:
            raise BlockingIOError
        return preadv(descriptor, buffers, position)

    monkeypatch.setattr(os, "preadv", read)


@pytest.mark.parametrize(
    "format", [LARGE, replace(LARGE, depth=10), replace(LARGE, depth=10, primaries=11)], ids=str
)
def test_frames_come_back_as_they_were_written(tmp_path, format, cold):
    frames = noise(format, 7)
    for name, cached in ("usual.y4m", True), ("direct.y4m", False):
        write_y4m(Clip(format, iter(frames)), tmp_path / name, cached=cached)
    assert (tmp_path / "direct.y4m").read_bytes() == (tmp_path / "usual.y4m").read_bytes()
    found = list(open_clip(Source(tmp_path / "direct.y4m")).frames)
    assert_same(found, frames)
    assert all(plane.flags.aligned for frame in found for plane in frame)


def test_a_file_that_is_cut_while_it_is_read_is_noticed(tmp_path, cold):
    write_y4m(Clip(LARGE, iter(noise(LARGE, 2))), path := tmp_path / "clip.y4m")
    frames = open_clip(Source(path)).frames
    next(frames)
    os.truncate(path, path.stat().st_size - 1)
    with pytest.raises(InputError, match="cut short or damaged after 1 whole frames"):
        next(frames)


def test_a_file_system_that_refuses_direct_transfers(tmp_path, monkeypatch):
    monkeypatch.setattr(direct, "_blocks", lambda size: direct.aligned_empty((size + 1,), "u1")[1:])
    frames = noise(LARGE, 7)
    write_y4m(Clip(LARGE, iter(frames)), tmp_path / "clip.y4m", cached=False)
    assert_same(open_clip(Source(tmp_path / "clip.y4m")).frames, frames)
