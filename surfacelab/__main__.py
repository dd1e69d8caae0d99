import sys

from surfacelab.cli.main import main

sys.exit(main())
