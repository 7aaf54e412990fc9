import numpy as np
import pytest

from analysis import VotesError
from analysis.reading.factors import read_factors

CLEAN = "condition,codec,bitrate\n007,av1,1.5\nsource,,NA\nhi,vp9,8\n"


def factors(tmp_path, data):
    (tmp_path / "f.csv").write_bytes(data.encode() if isinstance(data, str) else data)
    return read_factors(tmp_path / "f.csv")


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        ("Ladder\n\n" + CLEAN.replace(",", ";").replace(".", ",").replace("cond", "Cond")).encode("utf-16"),
        '"condition" "codec" "bitrate"\n"1" "007" "av1" 1.5\n"2" "source" "" NA\n"3" "hi" "vp9" 8\n',
    ],
)
def test_names_and_text_stay_text_and_numbers_become_numbers(tmp_path, data):
    table = factors(tmp_path, data)
    assert table[["condition", "codec"]].to_numpy().tolist() == [
        ["007", "av1"],
        ["source", ""],
        ["hi", "vp9"],
    ]
    np.testing.assert_array_equal(table["bitrate"], [1.5, np.nan, 8])


def test_factors_of_contents_alone(tmp_path):
    assert factors(tmp_path, "Scene,genre\npark,sport\n").to_dict("list") == {
        "content": ["park"],
        "genre": ["sport"],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,codec\nx,av1\n", "needs a column 'content' or 'condition'"),
        ("content,condition\npark,x\n", "a column for each factor"),
        (CLEAN + "hi,av1,2\n", "line 5: this stimulus is already on line 4"),
        ("condition;rate\nx;500\ny;2,000\n", "line 3: .*thousands separator"),
        ("condition;rate\nx;500\ny;2.000.000\n", "line 3: .*thousands separator"),
        ("condition,rate,rate\nx,1,2\n", "two columns are called 'rate'"),
    ],
)
def test_bad_tables_are_explained(tmp_path, text, message):
    with pytest.raises(VotesError, match=message):
        factors(tmp_path, text)
