"""--help, with commands and options grouped by job. Typer would do that through Rich, which is slow."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from typer.core import TyperCommand, TyperGroup


def _write_grouped(formatter: Any, rows: Iterable[tuple[Any, tuple[str, str]]], default: str) -> None:
    groups = defaultdict(list)
    for item, record in rows:
        job = getattr(item, "rich_help_panel", None)
        groups[job if isinstance(job, str) else default].append(record)
    for title, records in groups.items():
        with formatter.section(title):
            formatter.write_dl(records)


class Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        own: list[Any] = self.get_params(ctx)
        arguments = [each for each in own if each.param_type_name == "argument" and each.help]
        # Typer's help record for an argument would add its Python type.
        _write_grouped(formatter, [(each, (each.metavar, each.help)) for each in arguments], "Arguments")
        options = [(each, each.get_help_record(ctx)) for each in own if each.param_type_name == "option"]
        _write_grouped(formatter, [(each, record) for each, record in options if record], "Options")

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """The arguments as they are documented, then the options that must be given."""
        own = self.get_params(ctx)
        arguments = [each.metavar for each in own if each.param_type_name == "argument"]
        needed = [
            f"{each.opts[0]} {each.metavar}"
            for each in own
            if each.param_type_name == "option" and each.required
        ]
        return [*map(str, arguments), *needed, "[OPTIONS]"]


class Commands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """List each command with the whole first sentence of its help."""
        rows = [(each, (name, each.get_short_help_str(limit=1000))) for name, each in self.commands.items()]
        _write_grouped(formatter, rows, "Commands")
