from dataclasses import replace

import numpy as np
import pytest
from siti_tools import siti as peer

from processing.frames import Format, Size
from processing.metrics.measured import complexity
from processing.synthetic import moving_scene
from stimuli.reading import open_clip
from stimuli.source import Source

GREY = Format(Size(131, 75), layout="grey")


@pytest.fixture
def siti_tools(monkeypatch):
    """Its whole calculation, on these planes instead of a file's."""

    def calculate(planes, format, legacy):
        monkeypatch.setattr(peer, "read_container", lambda _: (plane.astype(int) for plane in planes))
        return peer.SiTiCalculator(
            hdr_mode=peer.HdrMode({16: "hdr10", 18: "hlg"}.get(format.transfer, "sdr")),
            bit_depth=format.depth,
            color_range=peer.ColorRange("full" if legacy else format.range),
            legacy=legacy,
        ).calculate("")[:2]

    return calculate


def ours(planes, format, form=""):
    rows = [complexity(*pair, format) for pair in zip(planes, [None, *planes], strict=False)]
    assert rows[0][f"ti{form}"] is None
    return [row[f"si{form}"] for row in rows], [row[f"ti{form}"] for row in rows[1:]]


def legal(planes, format):
    unit = 2 ** (format.depth - 8)
    return [plane.clip(16 * unit, 235 * unit) for plane in planes] if format.range == "limited" else planes


def scene(format):
    planes = [frame[0] for frame in moving_scene(format.size, 3, seed=0).frames]
    return [((plane * 1.6 - 70).clip(0, 255) * format.peak / 255).astype(format.dtype) for plane in planes]


def assert_close(found, expected, tolerance=1e-4):
    for values, wanted in zip(found, expected, strict=True):
        assert values == pytest.approx(wanted, rel=tolerance)


@pytest.mark.parametrize("depth", [8, 10, 12])
@pytest.mark.parametrize("range", ["limited", "full"])
@pytest.mark.parametrize("transfer", [1, 16, 18])
def test_the_current_form_matches_siti_tools(siti_tools, depth, range, transfer):
    format = replace(GREY, depth=depth, range=range, transfer=transfer)
    planes = legal(scene(format), format)
    assert_close(ours(planes, format), siti_tools(planes, format, legacy=False))


@pytest.mark.parametrize(("depth", "range"), [(8, "limited"), (8, "full"), (10, "full")])
def test_the_form_of_2008_matches_its_legacy_mode(siti_tools, depth, range):
    format = replace(GREY, depth=depth, range=range)
    planes = scene(format)
    assert_close(ours(planes, format, "_2008"), siti_tools(planes, format, legacy=True))


@pytest.mark.parametrize(
    "name",
    ["classic/foreman_cif.y4m", "hd/street.264", "hd/bicycles_pq10.mp4", "uhd/tree_lights_hlg10.mov"],
)
def test_real_footage_matches_siti_tools(data, siti_tools, name):
    clip = open_clip(Source(data / name, frames=2))
    planes = [np.ascontiguousarray(frame[0][::4, ::4]) for frame in clip.frames]
    assert_close(ours(planes, clip.format), siti_tools(legal(planes, clip.format), clip.format, legacy=False))


def test_overshoot_counts_as_black_and_white(siti_tools):
    planes = scene(GREY)
    with pytest.raises(RuntimeError, match="full range"):
        siti_tools(planes, GREY, legacy=False)
    assert ours(planes, GREY) == ours(legal(planes, GREY), GREY)


def test_a_deeper_twin_has_the_same_values():
    planes = scene(GREY)
    twins = [plane.astype(np.uint16) << 2 for plane in planes]
    for form in "", "_2008":
        assert_close(ours(twins, replace(GREY, depth=10), form), ours(planes, GREY, form))


def test_a_moving_edge_follows_the_closed_form():
    before, after = np.full((2, 9, 22), 50, np.uint8)
    before[:, 11:], after[:, 12:] = 150, 150
    values = complexity(after, before, GREY)
    assert values["si_2008"] == pytest.approx(400 * np.sqrt(2 / 20 * 18 / 20))  # two of 20 inner columns
    assert values["ti_2008"] == pytest.approx(100 * np.sqrt(1 / 22 * 21 / 22))


def test_a_plane_without_inner_pixels_has_no_si():
    plane = np.arange(8, dtype=np.uint8).reshape(2, 4)
    assert complexity(plane, plane, GREY) == {"si": None, "ti": 0, "si_2008": None, "ti_2008": 0}


def test_threads_do_not_change_the_values(monkeypatch):
    found = []
    for threads in "1", "2":
        monkeypatch.setenv("PAIRLAB_THREADS", threads)
        found.append(ours(scene(GREY), GREY))
    assert found[0] == found[1]
