"""Sphinx's settings. Its source folder is the whole repository, so the pages' links work here and on the site alike."""

import argparse
import logging
import shutil
import textwrap
from pathlib import Path

import typetoken_bayes
from typetoken_bayes.cli import COMMANDS

project = html_title = "typetoken-bayes"
author = copyright = "The typetoken-bayes developers"
version = release = typetoken_bayes.__version__

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
root_doc = "README"
include_patterns = [
    "README.md",
    "CONTRIBUTING.md",
    "CHANGELOG.md",
    "docs/*.md",
    "docs/reference/*",
    "notebooks/*.ipynb",
    "models/*.md",
]
myst_heading_anchors = 3
# The notebooks are saved with their outputs, and `make notebooks` checks that they still run.
nb_execution_mode = "off"
nb_output_folder = "docs/_build/notebooks"

default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

# One of the theme's libraries turns on every other library's chatter.
logging.getLogger("pytensor.configparser").setLevel(logging.WARNING)
html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_show_sourcelink = False

CONTENTS = {
    "Using it": [
        *("docs/glossary", "docs/choosing", "docs/formats", "docs/command-line", "docs/reports", "docs/batch"),
        *(
            "docs/indices",
            "docs/comparing",
            "docs/denoised",
            "docs/trees",
            "docs/overlap",
            "docs/other-programs",
            "docs/pymc",
            "models/README",
        ),
    ],
    "Notebooks": ["notebooks/*"],
    "Reference": ["docs/api", "docs/reference/*"],
    "Background": ["docs/method", "docs/paper", "docs/benchmarks", "docs/architecture", "CONTRIBUTING", "CHANGELOG"],
}


def add_contents(app, name, source):
    if name == root_doc:
        for caption, pages in CONTENTS.items():
            source[0] += "\n".join(["\n```{toctree}", ":hidden:", ":glob:", f":caption: {caption}", *pages, "```\n"])


def add_commands(app, name, source):
    if name == "docs/reference/7-commands":
        subparsers = argparse.ArgumentParser(prog="typetoken").add_subparsers()
        for command in COMMANDS:
            parser = command.add_parser(subparsers)
            usage = textwrap.indent(parser.format_help(), "   ")
            source[0] += f"\n{parser.prog}\n{'-' * len(parser.prog)}\n\n.. code-block:: text\n\n{usage}"


def make_front_page(app, error):
    if error is None and (front := Path(app.outdir, f"{root_doc}.html")).exists():
        shutil.copyfile(front, front.with_name("index.html"))


def setup(app):
    app.connect("source-read", add_contents)
    app.connect("source-read", add_commands)
    app.connect("build-finished", make_front_page)
