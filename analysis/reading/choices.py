"""What the cells of the choice column mean. One rule holds for a whole file."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

from analysis.errors import VotesError
from analysis.reading.advice import typed
from analysis.reading.cells import code, key, number
from analysis.reading.columns import Columns
from analysis.reading.records import Fault, ReadingError, ReadingOptions, Suggestion
from analysis.words import listed, quoted

Answer = tuple[str, str, str]  # a, b and the choice cell

_TIES = frozenset(["tie", "draw", "equal", "same", "no preference", "no difference", "="])
_SIDE_WORDS = [("left", "right"), ("a", "b"), ("first", "second"), ("l", "r"), ("blue", "green")]
_TRUTH_WORDS = [("1", "0"), ("true", "false"), ("yes", "no"), ("t", "f"), ("y", "n")]
_REMEDY = "Say which is which with --codes A,B or --codes A,B,TIE."
GRADES_REMEDY = "Grades are read as CCR ratings, and --task pairs keeps only their side."


def numbers_among(codes: Collection[str]) -> list[float]:
    return [value for value in map(number, codes) if value is not None and math.isfinite(value)]


def graded_suggestions(values: Collection[float]) -> list[Suggestion]:
    ends = f"{min(values):g}", f"{max(values):g}"
    return [
        Suggestion(f"these are grades, and {codes[0]} means that a is much better", {"codes": codes})
        for codes in (ends, ends[::-1])
    ]


@dataclass(frozen=True)
class Rule:
    """Codes and the sides they stand for. Without codes, a cell holds the preferred condition's name."""

    sides: Mapping[str, str]  # code -> "a", "b" or "tie"
    guessed: bool = False  # other files that look the same use the opposite coding
    ties: frozenset[str] = frozenset()  # the user's own spellings

    def side(self, a: str, b: str, cell: str) -> str | None:
        if not self.sides and cell in (a, b):
            return "a" if cell == a else "b"
        return self.sides.get(code(cell), "tie" if code(cell) in _TIES | self.ties else None)

    def describe(self, columns: Columns) -> str:
        meaning = {side: f"{columns.name(side)} preferred" for side in "ab"} | {"tie": "a tie"}
        parts = [f"{code} = {meaning[side]}" for code, side in self.sides.items()]
        ties = [f"{quoted(sorted(self.ties), last='or')} = a tie"] if self.ties else []
        return listed([*(parts or ["the name of the preferred condition"]), *ties])

    def as_flag(self, reverse: bool = False) -> str:
        a, b, *tie = self.sides
        return typed("--codes", ",".join([b, a, *tie] if reverse else [a, b, *tie]))


def _rule(codes: Sequence[str], guessed: bool = False) -> Rule:
    return Rule(dict(zip(map(code, codes), ("a", "b", "tie"), strict=False)), guessed)


def check_codes(options: ReadingOptions) -> None:
    codes = list(map(code, options.codes))
    if codes and (len(codes) not in (2, 3) or len(set(codes)) < len(codes)):
        raise VotesError(
            f"--codes takes two or three different values, not '{','.join(options.codes)}'. {_REMEDY}"
        )
    if both := set(codes[:2]) & set(map(code, options.tie)):
        raise VotesError(f"{quoted(both)} cannot be both a side in --codes and a --tie.")


def are_grades(options: ReadingOptions, cells: Collection[str]) -> bool:
    """Whether --codes gives the ends, or the signs, of a scale on which the cells have further steps."""
    ends = numbers_among(options.codes[:2])
    steps = numbers_among({*map(code, cells)} - {*map(code, [*options.codes, *options.tie])})
    if len(ends) < 2 or len(steps) < 2:
        return False
    return ends[0] * ends[1] < 0 or all(min(ends) < step < max(ends) for step in steps)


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
        rules.append(_rule(["0", "1"], guessed=True))
    return rules


def find_rule(where: str, columns: Columns, answers: Counter[Answer], options: ReadingOptions) -> Rule:
    ties = frozenset(map(code, options.tie))
    if options.codes:
        return replace(_rule(options.codes), ties=ties)
    decided = Counter({answer: count for answer, count in answers.items() if code(answer[2]) not in ties})
    return replace(_infer_rule(where, columns, decided), ties=ties)


def _infer_rule(where: str, columns: Columns, answers: Counter[Answer]) -> Rule:
    """The rule that explains the most rows, unless another rule explains as many with a different result."""
    column = columns.names("choice")[0]
    seen = {code(cell) for _, _, cell in answers if cell}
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
            raise _either_side(f"{where}: column '{column}' holds {values}", seen)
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


def _either_side(finding: str, seen: Collection[str]) -> ReadingError:
    text = f"{finding}, which could mean either side."
    if len(grades := numbers_among(seen)) > 3:
        return ReadingError(f"{text} {GRADES_REMEDY}", *graded_suggestions(grades))
    ties = " Name each value that means no preference with --tie VALUE." * (len(seen) > 2)
    orders = permutations(sorted(seen)) if len(seen) == 2 else ()
    return ReadingError(
        f"{text} {_REMEDY}{ties}",
        *(Suggestion(f"{codes[0]} means that a was preferred", {"codes": codes}) for codes in orders),
    )


def answer_faults(
    rule: Rule, columns: Columns, answers: Collection[Answer], options: ReadingOptions
) -> dict[Answer, Fault]:
    """The answers that the rule cannot read. Skipping a tie would bias the scores, so the advice names it."""
    column = columns.name("choice")
    conditions = {name.casefold() for a, b, _ in answers for name in (a, b)}
    seen = {code(cell) for _, _, cell in answers}
    reading = f"'{column}' is read as {rule.describe(columns)}. "
    if options.codes or options.reverse:
        reading = reading.strip()
    elif not rule.sides:
        reading += "If it names the worse one, add --reverse."
    elif len(numbers_among(seen)) > 3:
        reading += "If these are grades, give the ends of their scale with --codes A,B."
    else:
        reading = (
            f"'{column}' is read as the preferred side: {rule.describe(columns)}. If it names the worse "
            f"side, give {rule.as_flag(reverse=True)}; for any other meaning, --codes A,B,TIE."
        )
    faults = {}
    for a, b, cell in (answer for answer in answers if rule.side(*answer) is None):
        allowed = quoted(list(rule.sides) or [a, b, "tie"], last="or")
        text = f"'{column}' is " + (f"'{cell}', not {allowed}" if cell else "empty")
        if not rule.sides and cell.casefold() in conditions:
            advice = "The answer must be one of its row's two names, spelled alike. Check --a and --b too."
            faults[a, b, cell] = Fault(text, advice)
        else:
            faults[a, b, cell] = Fault(text, reading, cell, ("tie",))
    return faults
