"""Write the data set that goes with a paper."""

from experiment.publishing.data_set import Published, publish_study

__all__ = ["Published", "publish_study"]
