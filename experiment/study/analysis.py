"""What study.toml says of the analysis: [analysis]."""

from pydantic import Field

from experiment.study.fields import Table


class Analysis(Table):
    margin: float | None = Field(default=None, gt=0, le=1000)
