"""Computed prose, numbered tables and downloads, which read the same in JupyterLab and in the site."""

import html
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display

import trialpower as tp
from trialpower.phrases import number

DOWNLOADS = Path("downloads")
LITERAL = "tex2jax_ignore mathjax_ignore"  # Classes that keep a dollar sign from starting an equation.
_numbered: dict[str, list[str]] = defaultdict(list)


def say(text: str) -> None:
    """Show Markdown prose."""
    display({"text/markdown": re.sub(r"(?m)^ +", "", text).strip()}, raw=True)


def show_html(markup: str) -> None:
    display({"text/html": markup}, raw=True)


def quote(text: str, style: str) -> None:
    """Set plain text apart from the page. Nothing in it is read as markup."""
    show_html(f'<blockquote class="{style} {LITERAL}"><p>{html.escape(text)}</p></blockquote>')


@contextmanager
def explained() -> Iterator[None]:
    """If the block meets a target that cannot be reached, show why in place of the rest of it."""
    try:
        yield
    except tp.Infeasible as error:
        quote(f"Not feasible with these assumptions. {error}", "infeasible")


def caption(kind: str, name: str, text: str) -> str:
    """A numbered caption that links to itself. The anchor comes from `name`, and a rerun cell keeps its number."""
    if name not in _numbered[kind]:
        _numbered[kind].append(name)
    anchor, label = f"{kind.lower()}-{name}", f"{kind} {_numbered[kind].index(name) + 1}."
    words = html.escape(" ".join(text.split()))
    return f'<p class="numbered {LITERAL}" id="{anchor}"><a href="#{anchor}"><strong>{label}</strong></a> {words}</p>'


def table(
    frame: pd.DataFrame,
    name: str,
    title: str,
    formats: Mapping[str, str | Callable[[Any], str]] | None = None,
    *,
    missing: str = "none",
    folded: bool = False,
) -> None:
    """Show every row of `frame`, without its index.

    `formats` maps a column to a format specification or a function, and ``"*"`` stands for all other numbers.
    `missing` stands in for an absent value. A `folded` table opens on a click.
    """
    formats = formats or {}

    def cell(column: Any, value: Any) -> str:
        if isinstance(value, str):
            return re.sub(r"`([^`]+)`", r"<code>\1</code>", html.escape(value))
        if pd.isna(value):
            return missing
        style = formats.get(column, formats.get("*", number))
        return html.escape(style(value) if callable(style) else format(value, style))

    wordy = {
        column: frame[column]
        .map(lambda value: isinstance(value, str) and not re.fullmatch(r"[-\d.,;% ]*|none", value))
        .any()
        for column in frame
    }
    side = {column: ' class="words"' * bool(wordy[column]) for column in frame}
    head = "".join(f'<th scope="col"{side[column]}>{cell(column, str(column))}</th>' for column in frame)
    body = "\n".join(
        "<tr>" + "".join(f"<td{side[column]}>{cell(column, value)}</td>" for column, value in row.items()) + "</tr>"
        for row in frame.to_dict("records")
    )
    markup = (
        f'<div class="book-table {LITERAL}" role="region" tabindex="0" aria-labelledby="table-{name}">'
        f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table></div>"
    )
    if folded:
        markup = f'<details class="book-fold"><summary>Show the {len(frame):,} rows</summary>{markup}</details>'
    show_html(caption("Table", name, title) + markup)


def download(filename: str) -> Path:
    """Where to write a file that a page links to. Sphinx copies it into the site."""
    DOWNLOADS.mkdir(exist_ok=True)
    return DOWNLOADS / filename
