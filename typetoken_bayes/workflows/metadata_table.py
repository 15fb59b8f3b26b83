"""`metadata`: what the files say of each sample."""

from typing import Any

import pandas as pd

from typetoken_bayes.readers.metadata import table_of_fields
from typetoken_bayes.workflows.naming import named_samples


def metadata(samples: Any) -> pd.DataFrame:
    """Tabulate what the files say of each sample, such as a child's age.

    `regress` uses this table when it is given no ``data``. Each sample carries its own row, so you can select, rename
    or pickle samples first. A saved fit does not keep it.

    Parameters
    ----------
    samples : dict of name to Sample
        The samples. A list of them, or anything that `read_many` takes, will do too.

    Returns
    -------
    pandas.DataFrame
        A row for each sample, indexed by its name. A CHAT transcript gives the speaker's ``age`` in years, ``speaker``,
        ``role``, ``sex``, ``group``, ``ses``, ``education``, ``language`` and ``corpus``, the ``file`` and the
        ``date``, and the target ``child`` with the ``child_age``. A value is missing if the files do not give it, or
        give several for one sample.

    Examples
    --------
    >>> import io
    >>> import typetoken_bayes as tt
    >>> visit = io.StringIO("@Begin\\n@ID:\\teng|demo|CHI|2;06.|female|||Target_Child|||\\n*CHI:\\tmore juice .")
    >>> tt.metadata(tt.read_many(visit))[["age", "sex"]].to_dict("index")
    {'CHI': {'age': 2.5, 'sex': 'female'}}
    """
    return table_of_fields(named_samples(samples))
