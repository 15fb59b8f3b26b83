"""`load`: a saved result of any kind."""

from typing import Any

from typetoken_bayes.files import FilePath
from typetoken_bayes.storage.migrations import Record, up_to_date
from typetoken_bayes.storage.netcdf import read_saved
from typetoken_bayes.storage.record import restore
from typetoken_bayes.workflows.fit import Fit
from typetoken_bayes.workflows.overlap.result import Overlap
from typetoken_bayes.workflows.overlap.state import OverlapState
from typetoken_bayes.workflows.regression.result import Regression
from typetoken_bayes.workflows.regression.saving import restore_study


def _fit(record: Record, version: int) -> Fit:
    return Fit(restore(up_to_date("fit", record, version)))


def _overlap(record: Record, version: int) -> Overlap:
    return Overlap(OverlapState.restore(record, version))


def _regression(record: Record, version: int) -> Regression:
    return Regression(restore_study(up_to_date("regression", record, version)))


def load(path: FilePath) -> Any:
    """Load a fit, an overlap or a regression from the file that its ``save`` method wrote.

    Loading needs neither PyMC nor the code of your own families.

    Parameters
    ----------
    path : str or Path
        The netCDF file.

    Returns
    -------
    Fit, Overlap or Regression
        It predicts, compares, plots and reports as the original did.

    Examples
    --------
    >>> import tempfile
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.example("alice"), method="importance")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(f"{folder}/alice.nc")
    ...     loaded = tt.load(f"{folder}/alice.nc")
    >>> loaded.predict("10x").equals(fit.predict("10x"))
    True
    """
    return read_saved(path, {"fit": _fit, "overlap": _overlap, "regression": _regression})
