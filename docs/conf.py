"""Sphinx's settings. The pages are plain Markdown, so the navigation is made from the index."""

import re

project = "efg-normcert"
extensions = ["myst_parser"]
myst_heading_anchors = 3
html_theme = "furo"
html_title = project
smartquotes = False  # it would turn the two hyphens of a flag into a dash


def add_navigation(_app, page, source):
    """Give the index a hidden table of contents for each of its headings."""
    if page != "index":
        return
    for title, body in re.findall(r"^## (.*?)\n(.*?)(?=^## |\Z)", source[0], re.M | re.S):
        pages = "\n".join(re.findall(r"\]\((.*?)\)", body))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{pages}\n```\n"


def setup(app):
    app.connect("source-read", add_navigation)
