"""Markdown: the prose, without addresses, blocks of code or front matter."""

import re

from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.formats.language.html import visible_text
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import RunningText
from typetoken_bayes.readers.tables.detection import is_table

_SUFFIXES = (".md", ".markdown", ".mdown", ".rmd", ".qmd", ".mdx")
_LINK = re.compile(r"\[[^\[\]\n]+\]\((?:https?://|[\w./#-]+\.\w)[^\s)]*\)")
_HEADING_OR_FENCE = re.compile(r"^(#{1,6} \S|```)", re.MULTILINE)
_FRONT_MATTER = re.compile(r"\A\s*(---|\+\+\+)[ \t]*\n(?=[\w-]+ ?[:=]).*?\n(?:\1|\.\.\.)[ \t]*\n", re.DOTALL)
# What Pandoc, Quarto, GitHub and the builders of sites add to CommonMark, none of which is prose.
_EXTENSIONS = re.compile(
    r"\{\{[<%].{0,500}?[>%]\}\}|\{%.{0,500}?%\}|\{[#.][A-Za-z][^{}\n]{0,200}\}|^:{3,}.*|\[\^[^\]\s]{1,40}\]:?"
    r"|\[-?@\w[^\]\n]{0,200}\](?![(\[])|\[![A-Za-z]{1,12}\](?![(\[])|(?<=[-*+] )\[[xX]\](?= )"
    r"|^\$\$[^$]{1,2000}\$\$",
    re.MULTILINE,
)
_ADDRESS = re.compile(r"(?:https?://|\bwww\.)\S+")


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    links = len(_LINK.findall(file.opening))
    marked = links >= 2 and (links >= file.opening.count("\n") / 5 or _HEADING_OR_FENCE.search(file.opening))
    is_other = options.samples or options.column or file.suffix in (".csv", ".tsv", ".html", ".htm", ".xml")
    return bool(file.suffix in _SUFFIXES or marked) and not is_other and not is_table(file.head, [])


def read(file: SourceFile, options: ReadOptions) -> list[RunningText]:
    from markdown_it import MarkdownIt

    # Indented lines are kept: in a book they are verse or quotations, not code.
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"]).disable("code")
    parser.add_render_rule("fence", lambda *_: "\n")
    page = parser.render(_EXTENSIONS.sub("", _FRONT_MATTER.sub("", "".join(file.chunks()))))
    return [RunningText([_ADDRESS.sub(" ", visible_text([page]))], "markdown", (Notice("markdown"),))]
