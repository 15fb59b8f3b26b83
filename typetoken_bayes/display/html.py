"""Any result's report: one HTML file that needs nothing else."""

import base64
import io
from collections.abc import Sequence
from typing import Any

import jinja2

from typetoken_bayes.display.presentation import Picture, Presentation, Table
from typetoken_bayes.files import FilePath, atomic_write

# Small, so that the lettering can still be read on a phone.
_WIDTH = 4.9
_DPI = 200


def _as_data(picture: Picture) -> str:
    """Drawn without pyplot, and the same whatever style the user has chosen for other plots."""
    from matplotlib import style
    from matplotlib.figure import Figure

    from typetoken_bayes.display.plots.axes import tidied

    with style.context("default"):
        figure = Figure((_WIDTH, picture.height), layout="constrained")
        picture.draw(tidied(figure.subplots()))
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=_DPI, metadata={"Software": None})
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__, "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["as_data"] = _as_data


def write_report(result: Presentation, path: FilePath) -> None:
    warnings = [*result.warnings(), *result.failed_checks()]
    page = _TEMPLATES.get_template("report.html").render(result=result, warnings=warnings)
    with atomic_write(path) as scratch:
        # A file's name may hold bytes that are no text.
        scratch.write_text(page, encoding="utf-8", errors="replace")


def summary_html(answer: str, table: Table, notes: Sequence[str]) -> str:
    macros: Any = _TEMPLATES.get_template("blocks.html").module
    return str(macros.summary(answer, table, notes))
