"""Build one self-contained HTML page. Every piece of text is escaped here, and nowhere else."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable, Sequence
from enum import Enum
from html import escape
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes

from safe_barrier_ros.report.drawing import render

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Tone(Enum):
    """How a statement is coloured. The values are classes of the style sheet."""

    GOOD = "good"
    CAUTION = "caution"
    BAD = "bad"


class Answer(NamedTuple):
    """A question, its answer in a few words, and the sentences that support it."""

    question: str
    headline: str
    details: Sequence[str]
    tone: Tone


class Page:
    """A page whose parts are added from the top down."""

    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._parts: list[str] = []

    def banner(self, text: str, tone: Tone) -> None:
        """Add a sentence that stands out."""
        self._parts.append(f'<p class="verdict {tone.value}">{escape(text)}</p>')

    def answers(self, answers: Iterable[Answer]) -> None:
        """Add a card for each answer, side by side where there is room."""
        cards = "\n".join(
            f'<section class="verdict {tone.value}"><h2>{escape(question)}</h2>'
            f"<strong>{escape(headline)}</strong><ul>{_cells('li', details)}</ul></section>"
            for question, headline, details, tone in answers
        )
        self._parts.append(f'<div class="answers">{cards}</div>')

    def heading(self, text: str) -> None:
        """Start a section."""
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        """Add a paragraph."""
        self._parts.append(f"<p>{escape(text)}</p>")

    def bullets(self, items: Sequence[str]) -> None:
        """Add a list, if it has any items."""
        if items:
            self._parts.append(f"<ul>{_cells('li', items)}</ul>")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Add a table that scrolls where it does not fit."""
        body = "\n".join(f"<tr>{_cells('td', row)}</tr>" for row in rows)
        table = f"<table><tr>{_cells('th', header)}</tr>\n{body}</table>"
        self._parts.append(f'<div class="table" tabindex="0">{table}</div>')

    def plots(self, plots: Iterable[tuple[Axes, str]]) -> None:
        """Add pictures with captions, side by side where there is room."""
        figures = "\n".join(
            f'<figure><img alt="{escape(caption)}" '
            f'src="data:image/svg+xml;base64,{b64encode(render(axes)).decode()}">'
            f"<figcaption>{escape(caption)}.</figcaption></figure>"
            for axes, caption in plots
        )
        self._parts.append(f'<div class="plots">{figures}</div>')

    def write(self, path: Path) -> None:
        """Write the page."""
        style, body = Path(__file__).with_suffix(".css").read_text(), "\n".join(self._parts)
        path.write_text(
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
            f"<title>{self._title}</title><style>\n{style}</style></head>\n"
            f"<body><main><h1>{self._title}</h1>\n{body}\n</main></body></html>\n",
            encoding="utf-8",
            errors="replace",
        )


def _cells(tag: str, values: Iterable[object]) -> str:
    return "".join(f"<{tag}>{escape(str(value))}</{tag}>" for value in values)
