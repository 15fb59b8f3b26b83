"""`python -m typetoken_bayes` is the `typetoken` command."""

import sys

from typetoken_bayes.cli import main

if __name__ == "__main__":
    sys.exit(main())
