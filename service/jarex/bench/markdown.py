"""Markdown tables."""

from collections.abc import Mapping, Sequence

Row = Mapping[str, object]


def section(title: str, rows: Sequence[Row]) -> str:
    """A heading and a table with a column for every key; nothing if there are no rows."""
    if not rows:
        return ""
    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = [columns, ["---"] * len(columns), *([str(row.get(key, "")) for key in columns] for row in rows)]
    return f"## {title}\n\n" + "".join(f"| {' | '.join(cells)} |\n" for cells in lines) + "\n"
