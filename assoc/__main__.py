"""Run the command line as `python -m assoc`."""

import sys

from assoc.cli import main

if __name__ == "__main__":
    sys.exit(main())
