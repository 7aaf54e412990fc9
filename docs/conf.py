"""Sphinx settings for the manual. `scripts/manual` builds it.

The pages are plain Markdown, so that they can also be read in the repository. This file adds what only the
site needs: the README as the first page, the navigation, and the references that are generated from the code.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from pygments.lexers.special import TextLexer

import pairlab
from experiment.cli.app import app as commands

ROOT = Path(__file__).parents[1]

project = "pairlab"
release = pairlab.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
highlight_language = "text"
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_custom_sections = [("Attributes", "params_style")]
python_use_unqualified_type_names = True
html_theme = "furo"
html_title = f"pairlab {release}"
html_show_copyright = False
html_copy_source = False


def _first_page() -> str:
    """Return the README, followed by navigation in the order of its table of pages."""
    text = _from_root("README.md")
    for caption, row in re.findall(r"^\| \*\*(.+?)\*\* \|(.*\.md\).*)$", text, re.MULTILINE):
        pages = "\n".join(re.findall(r"\]\((.+?)\.md\)", row))
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"
    # Sphinx copies a picture only if it is written in Markdown.
    text = re.sub(r"^</?p>$", "", text, flags=re.MULTILINE)
    return re.sub(r'<img src="docs/(.+?)".*? alt="(.+?)">', r"\n![\2](\1)\n", text)


def _from_root(name: str) -> str:
    """Return the text of a page in the project's root, with links that start from this folder."""
    text = (ROOT / name).read_text("utf-8")
    text = re.sub(r"\]\((?!http|#)(docs/)?", lambda link: "](" if link[1] else "](../", text)
    return text.replace("../CONTRIBUTING.md", "contributing.md")


def _help_sections(command: Any, name: str, level: int = 2) -> Iterator[str]:
    """Yield a section with the --help of the command, and one for each of its subcommands."""
    context = command.context_class(command, info_name=name, terminal_width=88, max_content_width=88)
    yield f"\n{'#' * level} {name}\n\n```text\n{command.get_help(context)}\n```\n"
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _help_sections(subcommand, f"{name} {word}", 2 + name.count(" "))


def _docstring_sections() -> Iterator[str]:
    """Yield a section for each public name."""
    for name in sorted(pairlab.__all__, key=lambda name: (name != "Study", name.lower())):
        is_class = isinstance(getattr(pairlab, name), type)
        directive = (
            f"autoclass:: pairlab.{name}\n   :members:" if is_class else f"autofunction:: pairlab.{name}"
        )
        yield f"\n## {name}\n\n```{{eval-rst}}\n.. {directive}\n```\n"


def _complete_page(_: object, page: str, source: list[str]) -> None:
    source[0] = source[0].replace("../README.md", "index.md")
    if page == "index":
        source[0] = _first_page()
    elif page == "contributing":
        source[0] = _from_root("CONTRIBUTING.md")
    elif page == "reference/commands":
        source[0] += "".join(_help_sections(typer.main.get_command(commands), "pairlab"))
    elif page == "reference/python-api":
        source[0] += "".join(_docstring_sections())


def setup(sphinx: Any) -> None:
    sphinx.add_lexer("csv", TextLexer)
    sphinx.connect("source-read", _complete_page)
