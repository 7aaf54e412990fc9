"""Which way the answers run, ties, grades, and advice that leads to the right votes."""

import pytest

from analysis import VotesError, read_votes


def rows(header, *answers):
    return header + "\n" + "".join(f"x,y,{answer}\n" for answer in answers)


def winners(votes):
    return "".join(name[0] for name in votes["winner"])


def test_a_guessed_direction_is_unconfirmed_until_the_codes_are_given(read):
    text = rows("condition_1,condition_2,selection", 0, 0, 1)
    guessed = read(text)
    [doubt] = guessed.attrs["unconfirmed"]
    assert all(part in doubt for part in ("votes.csv", "'selection'", "--codes 0,1 confirms", "--codes 1,0"))
    for codes, expected in (("01", winners(guessed)), ("10", "yyx")):
        votes = read(text, codes=list(codes))
        assert (winners(votes), votes.attrs["unconfirmed"]) == (expected, [])


@pytest.mark.parametrize(
    "text", [rows("a,b,winner", "x"), rows("a,b,is_A_selected", 0, 1), rows("left,right,answer", "left")]
)
def test_an_answer_that_names_its_side_is_no_guess(read, text):
    assert read(text).attrs["unconfirmed"] == []


def test_only_the_guessed_files_rows_are_reversible(tmp_path):
    (tmp_path / "1.csv").write_text(rows("a,b,winner", "x", "y", "x"))
    (tmp_path / "2.csv").write_text(rows("condition_1,condition_2,selection", 0, 1))
    assert read_votes(tmp_path / "1.csv", tmp_path / "2.csv").attrs["reversible"] == [range(3, 5)]


@pytest.mark.parametrize("tie", ["", "notsure", "Can't tell", "NA", "0", "-1", "égal", "?"])
@pytest.mark.parametrize("sides", [("x", "y"), ("left", "right"), ("1", "2")])
def test_following_the_advice_keeps_the_ties(read, advised, sides, tie):
    text = rows("left,right,answer", *sides, sides[0], tie, tie)
    offered = advised(text, "--tie")
    assert offered in ([tie], ["VALUE"])
    assert winners(read(text, tie=[tie])) == "xyxtt"


def test_several_spellings_of_a_tie_are_each_named_even_where_they_are_most(read, advised):
    text = rows("left,right,answer", "left", "right", *["left"] * 5, *["both", "neither"] * 2, "?")
    assert advised(text, "--tie") == ["both", "neither", "?"]
    assert winners(read(text, tie=["BOTH", "neither", "?"])) == "xyxxxxxttttt"
    assert advised(rows("left,right,answer", "left", "right", *["both"] * 9), "--tie")


def test_the_error_says_which_way_the_answer_is_read(read, advised):
    text = rows("img_left,img_right,response", "left", "left", "right", "unsure", "unsure") + "x,x,left\n"
    with pytest.raises(VotesError, match="read as the preferred side"):
        read(text)
    codes = advised(text, "--codes")[0].split(",")
    votes = read(text, codes=codes, tie="unsure", skip_bad_rows=True)
    assert (winners(votes), len(votes.attrs["skipped"])) == ("yyxtt", 1)


def test_skipping_many_equal_answers_is_warned_of(read):
    votes = read(rows("a,b,winner", "x", "y", "", "", ""), skip_bad_rows=True)
    assert '--tie ""' in votes.attrs["warnings"][0]


def test_a_misspelt_name_is_not_offered_as_a_tie(advised):
    assert advised(rows("a,b,winner", "x", "y", "x", "X", "X"), "--tie") == []


def test_thousands_of_bad_rows_make_a_short_message(read):
    with pytest.raises(VotesError, match="7,000 rows: If the sides") as error:
        read(rows("a,b,winner", "x") + "".join(f"c{n},c{n},c{n}\n" for n in range(7000)))
    assert len(str(error.value).splitlines()) < 11


def test_a_value_cannot_be_a_side_and_a_tie(read):
    with pytest.raises(VotesError, match="both a side"):
        read(rows("a,b,choice", 0, 1), codes=["0", "1"], tie="1.0")


def test_reverse_turns_names_and_matrices_round(read):
    text = rows("a,b,worse", "x", "x", "tie")
    assert "--reverse" in read(text, choice="worse").attrs["unconfirmed"][0]
    assert winners(read(text, choice="worse", reverse=True)) == "yyt"
    assert winners(read(",x,y\nx,0,2\ny,1,0\n", reverse=True)) == "yyx"


GRADES = [-3, -1, 0, 2, -2, 1]


def test_graded_answers_are_ratings_or_pairs_and_their_direction_is_a_guess(read):
    text = rows("first,second,rating", *GRADES)
    votes = read(text)
    assert (votes.attrs["task"], list(votes["rating"])) == ("ccr", GRADES)
    assert "--codes=-3,3 confirms" in votes.attrs["unconfirmed"][0]
    assert list(-read(text, codes=["3", "-3"])["rating"]) == GRADES
    pairs = read(text, task="pairs", codes=["-3", "3"])
    assert (winners(pairs), pairs.attrs["unconfirmed"]) == ("xxtyxy", [])
    assert read(text, task="pairs").attrs["unconfirmed"]
    assert not read(rows("a,b,rating", *GRADES)).attrs["unconfirmed"]


@pytest.mark.parametrize("header", ["left,right,answer", "left,right,score"])
@pytest.mark.parametrize("middle", [4, 50])
def test_a_scale_without_signs_is_centred_by_its_ends(read, advised, header, middle):
    text = rows(header, *(middle + grade for grade in [*GRADES, 3]))
    codes = advised(text, "--codes")[0].split(",")
    assert winners(read(text, codes=codes, task="pairs")) == "xxtyxyy"
    assert list(read(text, codes=codes, task="ccr")["rating"]) == [*GRADES, 3]


def test_signs_as_codes_cover_all_grades(read):
    assert winners(read(rows("a,b,answer", *GRADES), codes=["1", "-1", "0"])) == "yytxyx"
