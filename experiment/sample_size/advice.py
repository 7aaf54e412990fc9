"""What a panel costs under each design, and which design to take."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from experiment.sample_size.forecasting import Forecast
from experiment.sample_size.schedule import TIRING_MINUTES, Schedule

DEFAULT = "ard"
WORTHWHILE = 0.9  # another design must need less than this share of the default's hours
FEWEST_OBSERVERS = 15  # as ITU-R BT.500 asks


@dataclass(frozen=True)
class Need:
    """What one design takes to reach the precision."""

    forecast: Forecast
    session: Schedule
    observers: int

    @property
    def method(self) -> str:
        return self.forecast.method

    @property
    def hours(self) -> float:
        return self.observers * self.session.minutes / 60


def best(needs: Sequence[Need]) -> Need:
    """The design with the fewest hours among those whose sessions are not tiring, or else among the shortest
    sessions.
    """
    fewest = min(need.session.trials for need in needs)
    bearable = [need for need in needs if not need.session.is_tiring or need.session.trials == fewest]
    return min(bearable, key=lambda need: need.hours * (WORTHWHILE if need.method == DEFAULT else 1))


def advice(needs: Sequence[Need]) -> Iterator[str]:
    chosen = best(needs)
    yield (
        f"Take {chosen.observers:,} observers for {chosen.session.minutes:.0f} minutes each, "
        f'with method = "{chosen.method}".'
    )
    if chosen.observers < FEWEST_OBSERVERS:
        yield f"Whatever the precision, ITU-R BT.500 asks for at least {FEWEST_OBSERVERS} observers."
    if chosen.observers > chosen.forecast.observers[-1]:
        yield "A confidence interval twice as wide needs about a quarter of the observers."
    if far := [need.method for need in needs if need.observers > need.forecast.observers[-1]]:
        yield f"These results are rough, as they are extrapolated: {', '.join(far)}."
    if tiring := [need.method for need in needs if need.session.is_tiring]:
        yield (
            f"Over {TIRING_MINUTES} minutes at a stretch, which tires observers: {', '.join(tiring)}. "
            "Shorter clips, fewer contents, sittings or blocks would shorten it."
        )
