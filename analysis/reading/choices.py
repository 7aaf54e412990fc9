"""What the cells of the choice column mean. One rule holds for a whole file."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from analysis.errors import VotesError
from analysis.reading.columns import Columns, key
from analysis.reading.sheets import number
from analysis.words import listed, quoted

Answer = tuple[str, str, str]  # a, b and the choice cell

_TIES = frozenset(["tie", "draw", "equal", "same", "no preference", "no difference", "="])
_SIDE_WORDS = [("left", "right"), ("a", "b"), ("first", "second"), ("l", "r"), ("blue", "green")]
_TRUTH_WORDS = [("1", "0"), ("true", "false"), ("yes", "no"), ("t", "f"), ("y", "n")]
_REMEDY = "Say which is which with --codes A,B or --codes A,B,TIE (such as --codes 1,0 if 1 means a)."


@lru_cache(maxsize=4096)
def _code(cell: str) -> str:
    value = number(cell)
    return cell.casefold() if value is None else f"{value + 0.0:.15g}"


@dataclass(frozen=True)
class Rule:
    """Codes and the sides they stand for. Without codes, a cell holds the preferred condition's name."""

    sides: Mapping[str, str]  # code -> "a", "b" or "tie"
    doubt: str = ""

    def side(self, a: str, b: str, cell: str) -> str | None:
        if not self.sides and cell in (a, b):
            return "a" if cell == a else "b"
        return self.sides.get(_code(cell), "tie" if _code(cell) in _TIES else None)

    def describe(self, columns: Columns) -> str:
        if not self.sides:
            return "the name of the preferred condition"
        meaning = {side: f"{'+'.join(columns.names(side))} preferred" for side in "ab"} | {"tie": "a tie"}
        return listed(f"{code} = {meaning[side]}" for code, side in self.sides.items())


def _rule(codes: Sequence[str], doubt: str = "") -> Rule:
    return Rule(dict(zip(map(_code, codes), ("a", "b", "tie"), strict=False)), doubt)


def stated_rule(codes: Sequence[str]) -> Rule:
    rule = _rule([code.strip() for code in codes])
    if len(codes) not in (2, 3) or len(rule.sides) != len(codes):
        raise VotesError(f"--codes takes two or three different values, not '{','.join(codes)}'. {_REMEDY}")
    return rule


def _rules(columns: Columns, seen: set[str]) -> list[Rule]:
    """The readings that this header allows, given the codes that occur."""
    choice, a, b = (key(columns.names(role)[0]) for role in ("choice", "a", "b"))
    if choice in ("isaselected", "selecteda", "isbselected"):
        order = -1 if choice == "isbselected" else 1
        return [_rule([*words[::order], *({"0.5"} & seen)]) for words in _TRUTH_WORDS]
    rules = [Rule({}), _rule([columns.names("a")[0], columns.names("b")[0]]), *map(_rule, _SIDE_WORDS)]
    is_pwcmp = (a, b, choice) == ("condition1", "condition2", "selection")
    if "0" not in seen and "2" in seen:
        rules.append(_rule(["1", "2"]))
    if "0" in seen and "2" not in seen and is_pwcmp:
        rules.append(_rule(["0", "1"], "This is how pwcmp's example reads it; --codes 1,0 reverses it."))
    return rules


def infer_rule(where: str, columns: Columns, answers: Counter[Answer]) -> Rule:
    """The reading that explains the most rows, if no other explains as many differently."""
    column = columns.names("choice")[0]
    seen = {_code(cell) for _, _, cell in answers if cell}
    rules = _rules(columns, seen)
    readings = [[rule.side(*answer) for answer in answers] for rule in rules]
    explained = [
        sum(count for side, count in zip(sides, answers.values(), strict=True) if side in ("a", "b"))
        for sides in readings
    ]
    best = explained.index(max(explained))
    ties = sum(count for side, count in zip(readings[best], answers.values(), strict=True) if side == "tie")
    filled = sum(count for answer, count in answers.items() if answer[2])
    values = quoted(sorted(seen), 6)
    by_name = not rules[best].sides
    if by_name and key(column) == "winner" and None not in readings[best]:
        return rules[best]  # pairlab's own format, whatever the conditions are called
    # Small numbers that only now and then equal a condition's name are codes, not names.
    coincidence = by_name and seen <= {"0", "1", "2"} and explained[best] < filled
    if 2 * (explained[best] + ties) <= filled or coincidence:
        if filled:
            raise VotesError(
                f"{where}: column '{column}' holds {values}, which could mean either side. {_REMEDY}"
            )
        return rules[best]
    # Under the other coding of 0 and 1, too, every row would make sense.
    rivals = [*readings, *([[_rule(["0", "1"]).side(*each) for each in answers]] if by_name else [])]
    for sides in rivals:
        if sides != readings[best] and all(
            (theirs is None) == (ours is None) for theirs, ours in zip(sides, readings[best], strict=True)
        ):
            raise VotesError(
                f"{where}: column '{column}' holds {values}, which could be the names of conditions or "
                f"of sides. If they are names, call the column 'winner'. Otherwise: {_REMEDY}"
            )
    return rules[best]
