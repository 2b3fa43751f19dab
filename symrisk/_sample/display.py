"""Numbers, tables and notes as a result shows them, in plain text and in a notebook."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from fractions import Fraction
from html import escape


def figure(value: object) -> str:
    """Six significant digits, but every digit before the point of an amount of money."""
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value + 0.0:,.6g}"


def percent(probability: float | Fraction) -> str:
    """A probability in percent, with enough digits to tell it from 0 and from 1."""
    digits = 4
    while digits < 16 and probability < 1 and float(f"{float(100 * probability):.{digits}g}") >= 100:
        digits += 1
    return f"{float(100 * probability):.{digits}g}%"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def as_text(title: str, rows: Sequence[Sequence[str]], notes: Sequence[str], footer: str = "") -> str:
    """A title, a table whose first row is its header, a line below it, and notes."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(["", name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]) for name, *cells in rows
    ]
    remarks = [textwrap.fill(f"Note: {note}", 100, subsequent_indent="  ") for note in notes]
    return "\n".join(filter(None, [title, *lines, footer, *remarks]))


def as_html(title: str, rows: Sequence[Sequence[str]], notes: Sequence[str], footer: str = "") -> str:
    """The same as HTML."""

    def safe(text: str) -> str:
        return escape(text).replace(
            "$", "<span>$</span>"
        )  # or a notebook would typeset what lies between two

    lines = [
        "<tr>" + "".join(f"<{tag}>{safe(cell)}</{tag}>" for cell in row) + "</tr>"
        for row, tag in zip(rows, ["th"] + ["td"] * len(rows), strict=False)
    ]
    table = f"<table>{''.join(lines)}</table>" if rows else ""
    table += f"<p>{safe(footer)}</p>" if footer else ""
    remarks = "".join(f"<p><small>Note: {safe(note)}</small></p>" for note in notes)
    return f"<div><p><strong>{safe(title)}</strong></p>{table}{remarks}</div>"
