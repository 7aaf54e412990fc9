"""The effect of the side on which a clip was shown, or of its coming first or second."""

from dataclasses import dataclass

import numpy as np

from analysis.inference.claims import Test


@dataclass(frozen=True)
class OrderEffect:
    """An order effect.

    For pairs, the advantage of side a on the link's scale. For CCR, that of the second clip.
    """

    value: float = 0.0  # the scores are corrected by this
    se: float = 0.0
    df: float = np.inf
    measured: bool = False  # from pairs that were shown both ways round
    confounded: bool = False  # no vote separates it from the conditions; `se` is then 1

    @property
    def is_open(self) -> bool:
        """Whether the effect is uncertain.

        The scores are then not corrected, and the errors of their differences allow for it.
        """
        return bool(self.se) and not (self.measured or self.confounded)


@dataclass(frozen=True)
class SideBias:
    """The position bias towards side a (blue), from the pairs that were shown in both orders."""

    votes_a: int
    votes_b: int
    share_a: float  # of the decided votes, that side a would get between equal conditions
    p: float


def side_test(content: str, p: float, *, favours_a: bool) -> Test:
    return (content, "side a", "side b", p) if favours_a else (content, "side b", "side a", p)
