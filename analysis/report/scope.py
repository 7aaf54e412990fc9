"""Which scales and pairs the report leads with."""

import pandas as pd

from analysis.comparisons.pooling import Pool
from analysis.comparisons.scales import Scale
from analysis.results import Results


def main_scales(scales: list[Scale]) -> list[Scale]:
    """The groups' scales, and those of contents that belong to no group."""
    groups = [scale for scale in scales if scale.pool.kind == "group"]
    pooled = {name for scale in groups for name in scale.pool.scaled.contents}
    return groups + [s for s in scales if s.pool.kind == "content" and s.pool.name not in pooled]


def main_pools(results: Results) -> list[Pool]:
    """Pools that hold every vote once, as few as can."""
    everything = [pool for pool in results._workings.pools if pool.kind == "all"]
    return everything or list(dict.fromkeys(scale.pool for scale in main_scales(results._workings.scales)))


def main_pairs(results: Results, pairs: pd.DataFrame) -> pd.DataFrame:
    return pairs[pairs["content"].isin([pool.name for pool in main_pools(results)])]
