"""The test trials that a design gives each seat, for any task."""

from collections.abc import Sequence

from experiment.design.attention import attention_trials
from experiment.design.blocks import content_block, stimulus_block
from experiment.design.methods import pairs_from_wins
from experiment.design.ordering import playlist
from experiment.design.pairs import Fixed, Pair, Shown, Wins, count_wins
from experiment.design.plan import Plan


def seat_trials(plan: Plan, seat: int, pairs: Sequence[Pair] | None = None) -> list[Shown]:
    """A seat's trials after training, in the order shown. Attention trials are of the class `Check`.

    Where the task compares, `pairs` are those of the seat's couple: by default, as before any vote.
    """
    trials: Sequence[Shown]
    if plan.task.kind.compares:
        trials = couple_pairs(plan, seat // 2) if pairs is None else pairs
    else:
        trials = _rated(plan, seat)
    checks = attention_trials(plan, seat)
    return playlist(
        trials, seed=plan.seed, seat=seat, footage=plan.footage, repeats=plan.repeats, once=checks
    )


def couple_pairs(plan: Plan, couple: int, wins: Wins | None = None) -> list[Pair]:
    """The pairs that seats 2n and 2n + 1 compare, given the wins so far. Empty for ACR and DCR."""
    if not plan.task.kind.compares:
        return []
    contents = content_block(plan.contents, plan.blocks, seed=plan.block_seed, turn=couple)
    wins = wins or count_wins(contents, [])
    return pairs_from_wins(
        plan.method, contents, wins, seed=plan.seed, couple=couple, reference=plan.reference
    )


def trials_per_observer(plan: Plan) -> int:
    """The largest number of trials after training for a seat in the first round of blocks.

    It does not depend on votes.
    """
    step = 2 if plan.task.kind.compares else 1
    return max(len(seat_trials(plan, step * block)) for block in range(plan.blocks))


def _rated(plan: Plan, seat: int) -> list[Fixed]:
    # The hidden reference is in every block, because each observer's ratings are compared with their own
    # rating of it.
    hidden = [plan.reference] if plan.task.kind.reference == "hidden" else []
    dealt = {content: [c for c in names if c not in hidden] for content, names in plan.contents.items()}
    return [
        Fixed(content, plan.task.kind.rated(condition, plan.reference))
        for content, conditions in stimulus_block(dealt, plan.blocks, seed=plan.block_seed, turn=seat).items()
        for condition in (*hidden, *conditions)
    ]
