"""The Markdown pages as web pages, which the plugin's Help button opens without a network."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Mapping
from html import escape

from markdown_it import MarkdownIt

_MENU = {"README.html": "Inscribed Rectangles", "docs/qgis.html": "QGIS", "docs/recipes.html": "Recipes"}
_STYLE = """
:root { color-scheme: light dark; }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 56rem; margin: 1rem auto; padding: 0 1rem; }
nav a { margin-right: 1.5rem; }
img { max-width: 100%; background: white; }
table { border-collapse: collapse; display: block; overflow-x: auto; }
th, td { border: 1px solid #8886; padding: .3rem .6rem; text-align: left; vertical-align: top; }
pre { background: #8882; padding: .8rem; overflow-x: auto; }
"""


def web_pages(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """One beside each Markdown file. Files are by their paths from the root."""
    return {
        name.removesuffix(".md") + ".html": _page(name, content.decode()).encode()
        for name, content in files.items()
        if name.endswith(".md")
    }


def _page(name: str, text: str) -> str:
    markdown = MarkdownIt().enable("table")
    tokens, headings = markdown.parse(text), []
    for token, following in zip(tokens, tokens[1:]):
        if token.type == "heading_open":
            headings.append(following.content)
            token.attrSet("id", re.sub(r"[^\w\- ]", "", following.content.lower()).replace(" ", "-"))  # as GitHub does
    body = markdown.renderer.render(tokens, markdown.options, {})
    body = re.sub(r'(href="[^":]*)\.md\b', r"\1.html", body)
    folder = posixpath.dirname(name) or "."
    menu = "".join(f'<a href="{posixpath.relpath(page, folder)}">{title}</a>' for page, title in _MENU.items())
    return (
        '<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">\n'
        f"<title>{escape(headings[0])}</title><style>{_STYLE}</style>\n<nav>{menu}</nav>\n{body}</html>\n"
    )
