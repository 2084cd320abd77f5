"""`python -m omniprice`."""

import os
import sys

if __name__ == "__main__":
    # Python has put the working directory first on the path, where a user's own worker.py would stand in for ours.
    # It stays only where it is the checkout that is being run.
    if sys.path[0] == os.getcwd() != os.path.dirname(os.path.dirname(__file__)):  # noqa: PTH109, PTH120 (pathlib is not loaded yet)
        del sys.path[0]
    from omniprice.cli import main

    main()
