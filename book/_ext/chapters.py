"""Style the chapters' plain Markdown, which has to read well in JupyterLab too.

A section headed "Solution" is folded, and a paragraph that opens with a bold "Figure 5.1." or
"Table 5.1." is a caption.
"""

import re

from docutils import nodes
from sphinx.application import Sphinx

CAPTION = re.compile(r"(Figure|Table) \d+\.\d+\.")
BEFORE_CONTENTS_ARE_COLLECTED = 400


def restyle(app: Sphinx, doctree: nodes.document) -> None:
    for section in list(doctree.findall(nodes.section)):
        if section[0].astext() == "Solution":
            opening = '<details class="solution"><summary>Solution</summary>'
            fold = nodes.container(ids=section["ids"])
            fold += [_html(opening), *section.children[1:], _html("</details>")]
            section.parent.replace(section, fold)
    for strong in doctree.findall(nodes.strong):
        if CAPTION.fullmatch(strong.astext()):
            strong.parent["classes"].append("book-caption")


def _html(markup: str) -> nodes.raw:
    return nodes.raw("", markup, format="html")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", restyle, priority=BEFORE_CONTENTS_ARE_COLLECTED)
    return {"parallel_read_safe": True}
