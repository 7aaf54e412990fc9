"""Rate limits for each token. IP addresses are never used, and behind a proxy they would all be the same."""

import time
from collections.abc import Callable

_REMEMBERED = 10_000


class Allowance:
    """Each name may spend `burst` at once, and earns `per_second`."""

    def __init__(self, burst: float, per_second: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._seconds, self._per_second, self._clock = burst / per_second, per_second, clock
        self._paid_off: dict[str, float] = {}  # when each will have earned all that it has spent

    def spend(self, name: str, cost: float = 1) -> bool:
        now = self._clock()
        if len(self._paid_off) > _REMEMBERED:
            self._paid_off = {other: at for other, at in self._paid_off.items() if at > now}
        paid_off = max(self._paid_off.get(name, now), now) + cost / self._per_second
        if allowed := paid_off <= now + self._seconds:
            self._paid_off[name] = paid_off
        return allowed
