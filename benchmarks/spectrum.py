"""Does `predict_spectrum` hold the first five classes of real communities, from half to ten times the sample?

Beyond the sample, a random part of a whole predicts that whole. Within it, the sample predicts a random half of itself.
The fits use the defaults as shipped, which were learned from these studies, though on another question.
"""

import numpy as np
import pandas as pd
from common import records

import typetoken_bayes as tt

CLASSES = 5


def rows_of(whole, rng):
    for multiple in (2, 4, 10):
        fit = tt.fit(part := whole.thinned(1 / multiple, rng), method="importance", draws=250, cores=1)
        targets = {multiple: whole} | ({0.5: part.thinned(0.5, rng)} if multiple == 2 else {})
        for times, target in targets.items():
            lower, upper = fit.predict_spectrum(target.n_tokens, times=CLASSES).quantile(
                [0.05, 0.95], ["chain", "draw"]
            )
            truth = np.array([target.spectrum.get(count, 0) for count in range(1, CLASSES + 1)])
            for count, held in enumerate((lower.values <= truth) & (truth <= upper.values), 1):
                yield {"multiple": times, "class": count, "held": held}


def main():
    rng, rows = np.random.default_rng(1), []
    for record in records("communities"):
        rows += rows_of(tt.Sample.from_spectrum(dict(zip(record["frequency"], record["types"], strict=True))), rng)
    print(pd.DataFrame(rows).pivot_table("held", "class", "multiple", margins=True).map("{:.0%}".format))


if __name__ == "__main__":
    main()
