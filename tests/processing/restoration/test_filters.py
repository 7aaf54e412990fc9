import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dctn, idctn

from processing.errors import InputError
from processing.frames import Format, Size
from processing.restoration.averaging import average_along_motion, average_nearby
from processing.restoration.deblocking import shrink_blocks
from processing.restoration.steps import deblock, regularize, temporal
from tests.processing.restoration.clips import clip_of, coded, noise, quality, same, scene

STEPS = [deblock, regularize, temporal]


def test_deblocking_is_the_weighted_mean_of_shrunken_blocks():
    plane = scene()[0][0][:21, :43]
    padded = np.pad(plane, 8, "symmetric").astype(float)
    thresholds = 12 * (0.91 + 0.03 * np.add.outer(range(8), range(8)))
    totals, weights = np.zeros_like(padded), np.zeros_like(padded)
    for top in range(padded.shape[0] - 7):
        for left in range((2, 0, 3, 1)[top % 4], padded.shape[1] - 7, 4):
            block = np.s_[top : top + 8, left : left + 8]
            coefficients = dctn(padded[block], norm="ortho")
            gains = np.minimum(np.abs(coefficients) / thresholds, 1) ** 4
            gains[0, 0] = 1
            totals[block] += idctn(coefficients * gains, norm="ortho") / gains.sum()
            weights[block] += 1 / gains.sum()
    expected = totals[8:-8, 8:-8] / weights[8:-8, 8:-8]
    assert np.abs(shrink_blocks(plane, 12, 255) - expected).max() < 0.52


def test_regularising_is_non_local_means():
    plane = scene()[0][0][:21, :43]
    patches = sliding_window_view(np.pad(plane, 3, "symmetric").astype(float), (3, 3))
    totals = weights = 0
    for y, x in np.ndindex(5, 5):
        if (distance := (y - 2) ** 2 + (x - 2) ** 2) <= 5:
            other = patches[y : y + 21, x : x + 43]
            unlike = ((other - patches[2:-2, 2:-2]) ** 2).mean(axis=(2, 3)) / 20**2
            weight = np.exp(-distance / 4.5) * np.maximum(1 - unlike, 0) ** 2
            totals, weights = totals + weight * other[..., 1, 1], weights + weight
    assert np.abs(average_nearby(plane, 20, 255) - totals / weights).max() < 0.51


def test_the_temporal_mean_takes_what_matches_and_drops_the_rest():
    plane, near, occluded = (np.full((9, 20), value, np.uint8) for value in (100, 104, 180))
    assert (average_along_motion(plane, [near, occluded], 40, 255) == 102).all()


@pytest.mark.parametrize("step", STEPS)
def test_each_filter_helps_coded_clips_and_leaves_clean_ones(step):
    damaged = coded(scene())
    result = list(step(clip_of(damaged)).frames)
    for plane in range(3):
        assert quality(result, scene(), plane) > quality(damaged, scene(), plane) + 0.002
    assert same(step(clip_of(scene())).frames, scene())


def test_nothing_shows_through_a_cut():
    frames = [*scene(0)[:2], *scene(3)[:2]]
    across, apart = (
        [frame for part in parts for frame in temporal(clip_of(coded(part)), strength=14).frames]
        for parts in ([frames], [frames[:2], frames[2:]])
    )
    assert quality(across, frames) > quality(apart, frames) - 0.005


def test_ten_bits_are_filtered_like_eight():
    damaged = coded(scene())
    deep = [tuple(plane.astype(np.uint16) << 2 for plane in frame) for frame in damaged]
    for step in STEPS:
        eight, ten = step(clip_of(damaged)), step(clip_of(deep, Format(Size(128, 96), 10)))
        assert np.abs(next(ten.frames)[0] / 4 - next(eight.frames)[0]).mean() < 0.35


@pytest.mark.parametrize(
    ("format", "count"),
    [
        (Format(Size(1, 1)), 2),
        (Format(Size(35, 7), 10, "422"), 1),
        (Format(Size(3, 67), 16, "444"), 3),
        (Format(Size(130, 33), 8, "grey"), 0),
    ],
)
@pytest.mark.parametrize("step", STEPS)
def test_every_format_comes_back_whole_and_flat_stays_flat(step, format, count):
    result = list(step(clip_of(noise(format, count), format), strength=30).frames)
    assert [[plane.shape for plane in frame] for frame in result] == [format.shapes] * count
    assert all(
        plane.dtype == format.dtype and plane.max() <= format.peak for frame in result for plane in frame
    )
    for value in (0, 3, format.peak):
        flat = [tuple(np.full(shape, value, format.dtype) for shape in format.shapes)] * count
        assert same(step(clip_of(flat, format), strength=30).frames, flat)


def test_a_chain_hands_on_the_strength_that_its_first_filter_measured():
    damaged = coded(scene(), 24)[:2] + coded(scene(), 64)[2:]
    chain = temporal(regularize(deblock(clip_of(damaged))))
    assert quality(chain.frames, scene()) > quality(deblock(clip_of(damaged)).frames, scene())
    first, *others = (note["strength_from_frame"] for note in chain.notes.values())
    assert first["2"] > 1.5 * first["0"]
    assert others == [first, first]


def test_a_wrong_strength_is_refused_at_once():
    with pytest.raises(InputError, match="strength=-1 is out of range"):
        deblock(clip_of([]), strength=-1)
