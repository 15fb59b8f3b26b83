"""What a fit, an overlap and a regression all do. Reports and files are imported when first used."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

import xarray as xr

from typetoken_bayes.display.presentation import Presentation, summary_of
from typetoken_bayes.files import FilePath, require_writable
from typetoken_bayes.notices import worded

if TYPE_CHECKING:
    from typetoken_bayes.questions.state import FitState
    from typetoken_bayes.regression.study import Study
    from typetoken_bayes.sharing.state import OverlapState


class Result[State: (FitState, OverlapState, Study)](ABC):
    #: Its name in a saved file.
    _kind: ClassVar[str]
    _state_class: ClassVar[type]

    def __init__(self, state: State) -> None:
        self._state: State = state

    def __reduce__(self) -> tuple[type, tuple[State]]:
        return type(self), (self._state,)

    @abstractmethod
    def _presentation(self) -> Presentation:
        """Each kind adds arguments for what can be asked of it."""

    @abstractmethod
    def _inference_data(self) -> xr.DataTree:
        """A new copy, which the user cannot have changed."""

    @property
    def warnings(self) -> list[str]:
        """A list of reasons to doubt the result, each with what to do about it."""
        return worded(self._state.warnings, self._state.terms)

    @property
    @abstractmethod
    def diagnostics(self) -> dict[str, Any]: ...

    def save(self, path: FilePath) -> None:
        """Write the result to a netCDF file for `load`. ArviZ opens it too, and finds the groups of `idata`.

        The file never contains the names of the types. That of a regression has the names of the samples, and the
        metadata that its formula uses.

        Parameters
        ----------
        path : str or Path
            The file to write. An existing file is replaced only once the new one is complete.
        """
        from typetoken_bayes.storage.netcdf import write_saved

        require_writable(path)
        write_saved(self._kind, self._state, self._inference_data(), path)

    def __repr__(self) -> str:
        presentation = self._presentation()
        return f"<{type(self).__name__} of {presentation.title!r}. {' '.join(presentation.answer())}>"

    def _repr_html_(self) -> str:
        return summary_of(self._presentation(), with_warnings=True)._repr_html_()


def write_report(presentation: Presentation, path: FilePath) -> None:
    from typetoken_bayes.display import html

    require_writable(path)
    html.write_report(presentation, path)
