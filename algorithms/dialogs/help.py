"""The help beside a dialog, and the page that its Help button opens."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path

_DOCS = Path(__file__).parents[2] / "docs"


def page_url(page: str) -> str:
    """The zip has the manual as web pages; a checkout has its Markdown."""
    built = _DOCS / f"{page}.html"
    return (built if built.is_file() else built.with_suffix(".md")).resolve().as_uri()


def short_help(paragraphs: Sequence[str], glossaries: Mapping[str, Mapping[str, str]]) -> str:
    """QGIS paints <p> and <b> dark grey in every theme, so neither is used, and no line break, which makes a <p>."""
    text = "".join(f"{escape(paragraph)}<br><br>" for paragraph in paragraphs).removesuffix("<br><br>")
    for heading, meanings in glossaries.items():
        entries = (f"<strong>{name}</strong>: {escape(meaning)}" for name, meaning in meanings.items())
        text += f"<h3>{heading}</h3>{'<br>'.join(entries)}"
    return f"</p><div>{text}</div><p>"
