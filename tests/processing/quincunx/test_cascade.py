import numpy as np
import pytest

from processing.quincunx.cascade import RING, Cascade, response
from processing.quincunx.lattice import LEFT, TOP, Lattice
from processing.quincunx.restoring import restore
from processing.quincunx.sampling import encode
from tests.processing.scenes import grey, lumas

SIDE, PERIOD = 80, 20  # the middle 40 pixels hold whole periods of every wave and alias below
MIDDLE = np.s_[-PERIOD:, 20:60, 20:60]
WAVES = [(0.1, 0, 0), (0, 0.6, 0), (0.3, 0.2, 0.1), (0.5, -0.4, 0), (0, 0.1, 0.7), (-0.2, 0.3, 0.5)]


def equation_11(across, down, time):
    """As printed, with equations 12 and 13, and scaled to pass a flat field. Frequencies are 1 at Nyquist."""

    def printed(z1, z2, z3):
        s1, s2 = z1 + 1 / z1, z2 + 1 / z2
        b2 = 0.531 - 0.156 * (s1 + s2) - 0.109 * s1 * s2
        b1 = (
            0.114 - 0.389 * s1 + 0.026 * (z1**2 + z1**-2) + 0.001 * (z1**3 + z1**-3) - 0.04 * (z1**4 + z1**-4)
        )
        frames, rows = (1 + 1 / z3) * (1 - b2) / (1 - b2 / z3), (1 + 1 / z2) * (1 - b1) / (1 - b1 / z2)
        return frames * rows * (1 + 1 / z1) / (1 + 0.716 / z1)

    return printed(*np.exp(1j * np.pi * np.array([across, down, time]))) / printed(1, 1, 1)


def wave(across, down, time):
    n, y, x = np.ogrid[: 3 * PERIOD, :SIDE, :SIDE]
    return np.exp(1j * np.pi * (across * x + down * y + time * n))


def gain_at(planes, frequency):
    return 2 * (planes * wave(*frequency).conj())[MIDDLE].mean()


def cascade_alone(planes):
    lattice = Lattice((SIDE // 2, SIDE // 2))
    cascade, out = Cascade(lattice), np.empty((len(planes), *np.multiply(lattice.padded, 2)))
    for n, plane in enumerate(planes):
        lattice.add(plane[n % 2 :: 2, n % 2 :: 2], cut=n == 0)
        for y in range(out.shape[1]):
            cascade.run(y, y + 1)
            out[n, y] = cascade.rows[y % RING].T.ravel()
    return out[:, 2 * TOP :, 2 * LEFT :][:, :SIDE, :SIDE]


@pytest.mark.parametrize("frequency", WAVES)
def test_gain_and_phase_of_a_wave_and_its_aliases_are_the_papers(frequency):
    out = cascade_alone(wave(*frequency).real)
    for shift in [(0, 0, 0), (1, 1, 0), (1, 0, 1), (0, 1, 1)]:
        alias = np.add(frequency, shift)
        expected = equation_11(*alias)
        assert gain_at(out, alias) == pytest.approx(expected, abs=2e-3)
        assert response(*np.pi * alias[[1, 0, 2]]) == pytest.approx(expected)


@pytest.mark.parametrize("frequency", WAVES)
def test_the_bare_step_has_the_papers_gain(frequency):
    planes = np.rint(500 + 200 * wave(*frequency).real).astype(np.uint16)
    out = lumas(restore(encode(grey(planes, 10)), enhance=False))
    assert abs(gain_at(out, frequency)) / 200 == pytest.approx(abs(equation_11(*frequency)), abs=0.02)
