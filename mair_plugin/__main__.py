"""`python -m mair_plugin` is the `mair` command."""

import sys

from ._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
