"""The layout of a new study.toml."""

from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import Array, Item, Table

_WIDTH = 100  # a longer list gets a line for each entry


def toml_text(
    top: Mapping[str, Any], sections: Mapping[str, Mapping[str, Any]], comments: Mapping[str, str]
) -> str:
    """Write the keys of `top`, and then each section. Each source gets a table of its own.

    `comments` are by key. They are not applied to sources and conditions, whose names are the user's.
    """
    document = tomlkit.document()
    for key, value in top.items():
        document.add(key, _item(value, comments.get(key)))
    for name, section in sections.items():
        if name == "sources":
            table = tomlkit.table(is_super_table=True)
            table.update({source: _table(keys, {}) for source, keys in section.items()})
        else:
            table = _table(section, {} if name == "conditions" else comments)
        document.add(name, table)
    return tomlkit.dumps(document)


def _table(values: Mapping[str, Any], comments: Mapping[str, str]) -> Table:
    table = tomlkit.table()
    for key, value in values.items():
        table.add(key, _item(value, comments.get(key)))
    return table


def _item(value: Any, comment: str | None) -> Item:
    item: Item
    if isinstance(value, dict):
        item = tomlkit.inline_table()
        item.update(value)
    else:
        item = tomlkit.item(value)
    if isinstance(item, Array):
        item.multiline(len(item.as_string()) >= _WIDTH)
    if comment:
        item.comment(comment)
        item.trivia.comment_ws = "  "
    return item
