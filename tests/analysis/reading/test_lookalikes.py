import pandas as pd
import pytest

from analysis.votes.lookalikes import lookalike_warnings
from analysis.words import collapsed


def warnings_for(*names):
    return lookalike_warnings(pd.DataFrame({"observer": "", "content": "", "condition": names}))


@pytest.mark.parametrize(
    "names",
    [
        ("Lanczos", "lanczos"),
        ("h.264", "h264"),
        ("lanczos-3", "lanczos_3"),
        ("x 1.5", "x–1,5"),
        ("ＡＶ１", "AV1"),
        ("ｼｬｰﾌﾟ", "シャープ"),
        ("caf\u00e9", "cafe\u0301"),
        ("soft\u200b", "soft"),
    ],
)
def test_spellings_of_one_name_are_pointed_out(names):
    [warning] = warnings_for(*names, "other")
    assert all(f"'{name}'" in warning for name in names)
    assert "other" not in warning


@pytest.mark.parametrize("names", [("x1.5", "x15"), ("q_1_10", "q_11_0"), ("hdr", "hdr+"), ("कि", "का")])
def test_different_names_are_not(names):
    assert not warnings_for(*names)


def test_thousands_of_lookalikes_make_one_short_warning():
    [warning] = warnings_for(*(f"{stem}{n}" for n in range(2000) for stem in ("clip", "Clip-")))
    assert "1,997 more sets" in warning
    assert len(warning) < 300


def test_repeated_warnings_collapse_and_rare_ones_survive():
    many = [f"votes.csv, line {n}: 'x{n}' is compared with itself." for n in range(7000)]
    rare = "votes.csv, line 7001: 'winner' is empty."
    assert collapsed([*many, rare]) == [*many[:3], "... and 6,997 more like this.", rare]
