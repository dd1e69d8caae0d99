"""The program in the self-contained folder."""

import sys

from surfacelab.cli.main import main

sys.exit(main())
