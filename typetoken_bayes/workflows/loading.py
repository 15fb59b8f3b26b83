"""`load`: a saved result of any kind."""

from typing import Any

from typetoken_bayes.files import FilePath
from typetoken_bayes.storage.netcdf import read_saved
from typetoken_bayes.workflows.fit import Fit
from typetoken_bayes.workflows.overlap import Overlap
from typetoken_bayes.workflows.regression import Regression
from typetoken_bayes.workflows.result import Result

_KINDS: list[type[Result]] = [Fit, Overlap, Regression]
_RESULTS = {result._kind: result for result in _KINDS}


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
    kind, state = read_saved(path, {kind: result._state_class for kind, result in _RESULTS.items()})
    return _RESULTS[kind](state)
