"""Count the sentences of treebanks as running text, beside the words into which Universal Dependencies divides them.

Give the paths of CoNLL-U files. It takes a few seconds.
"""

import re
import sys
from pathlib import Path

import pandas as pd

import typetoken_bayes as tt


def compared(path):
    sentences = re.findall(r"^# text = (.*)", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
    ours, theirs = tt.Sample.from_text("\n".join(sentences)), tt.read(path)
    row = {"treebank": path.stem}
    for name, measure in {"tokens": "n_tokens", "types": "n_observed", "singletons": "singletons"}.items():
        count, truth = getattr(ours, measure), getattr(theirs, measure)
        row |= {f"their {name}": truth, f"our {name}": f"{count / truth - 1:+.1%}"}
    return row


if __name__ == "__main__":
    print(pd.DataFrame([compared(Path(name)) for name in sys.argv[1:]]).to_string(index=False))
