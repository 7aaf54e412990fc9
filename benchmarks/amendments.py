"""Do the error rates hold when sources and conditions are added or removed during a study?

`python -m benchmarks.amendments [PANELS]` prints the table of amendments.md. All observers are simulated, and
all conditions are equal, so every claim is false.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from analysis import StudyInfo, analyze
from benchmarks.harness import Row
from experiment.design import Plan, Vote, couple_pairs, seat_trials
from experiment.design.pairs import count_wins
from experiment.simulation.population import REALISTIC
from experiment.simulation.seats import simulated_observer
from experiment.study import Study
from experiment.study.loading import parse_study

PANELS, OBSERVERS, BOOTHS = 300, 24, 3
KINDS = ["better", "better-in-general", "depends-on-content", "groups-differ"]
SMALL = {content: list("abcde") for content in "stuv"}
LARGE = {content: list("abcdef") for content in "stuvw"}


class Case(NamedTuple):
    task: str
    added: bool  # the source w and the condition f; otherwise they are removed
    after: int  # this many observers

    def __str__(self) -> str:
        task = {"pairs": "Pairs, `ard`", "acr": "ACR"}[self.task]
        return f"{task} | {'Added' if self.added else 'Removed'} after {self.after}"


CASES = [Case(task, *change) for task in ("pairs", "acr") for change in [(True, 12), (True, 20), (False, 12)]]


def panel(case: Case, seed: int) -> pd.DataFrame:
    """The design goes on from the votes so far. Raters who come after the amendment are harsher."""
    text = f'task = "{case.task}"\nsources.s.path = "s"\nconditions = {{ a = [], b = [] }}'
    whole = replace(Plan.of(Study(Path(), parse_study(text, Path()))), seed=seed, footage={})
    rows, votes = [], list[Vote]()
    for seat in range(OBSERVERS):
        is_late = seat >= case.after
        plan = replace(whole, contents=LARGE if is_late == case.added else SMALL)
        level = 0.0 if case.task == "pairs" else 3.25 - 0.5 * is_late
        truth = {content: dict.fromkeys(names, level) for content, names in LARGE.items()}
        answer = simulated_observer(plan.task, truth, REALISTIC, seed, seat)
        if seat % 2 == 0:
            pairs = couple_pairs(plan, seat // 2, count_wins(plan.contents, votes))
        for trial in seat_trials(plan, seat, pairs):
            given: float | str = answer(trial)
            if case.task == "pairs":
                given = trial.conditions[given == 1]
                votes.append(Vote(trial.content, *trial.conditions, given))
            rows.append((f"{seat:02}", trial.content, *trial.conditions, given, seat // 2 % BOOTHS, is_late))
    columns = ["observer", "content", *whole.task.kind.columns, "booth", "amendment"]
    return pd.DataFrame(rows, columns=columns).assign(voted_at="")


def rates(case: Case, panels: int) -> pd.Series:
    """The percentage of panels with a claim of each kind, and of the CIs of f against a that hold 0."""
    info = StudyInfo(task=case.task, conditions=LARGE, reference="a")
    found = []
    for seed in range(panels):
        results = analyze(panel(case, seed), info, resamples=0)
        rows = results.differences
        own = rows[rows["a"].isin(["a", "f"]) & rows["b"].isin(["a", "f"]) & rows["ci_low"].notna()]
        covered = ((own["ci_low"] <= 0) & (own["ci_high"] >= 0)).mean()
        found.append({**{kind: kind in set(results.claims["kind"]) for kind in KINDS}, "covered": covered})
    return 100 * pd.DataFrame(found).mean()


def rows(data: Path | None) -> Iterator[Row]:
    table = pd.DataFrame([rates(case, PANELS) for case in CASES])
    worst, low, high = table[KINDS].max(axis=None), table["covered"].min(), table["covered"].max()
    result = f"false in at most {worst:.1f}%; intervals cover {low:.1f} to {high:.1f}%"
    met = bool(round(worst, 1) <= 7 and low >= 92)
    yield Row("Claims after an amendment", f"{PANELS} panels a case", "", result, "7%; 92% or more", met)


if __name__ == "__main__":
    print(f"| Task | Amendment | {' | '.join(f'`{kind}`' for kind in KINDS)} | Coverage |\n{'|---' * 7}|")
    for case in CASES:
        shares = rates(case, int(sys.argv[1]) if sys.argv[1:] else PANELS)
        print(f"| {case} | {' | '.join(f'{share:.1f}' for share in shares)} |", flush=True)
