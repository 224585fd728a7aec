"""`python -m shuntdesk`."""

import sys

from shuntdesk.cli import main

if __name__ == "__main__":
    sys.exit(main())
