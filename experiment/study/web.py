"""What study.toml says of sessions in a browser: [web]."""

from experiment.study.fields import SizeText, Table


class Web(Table):
    crop: SizeText | None = None
