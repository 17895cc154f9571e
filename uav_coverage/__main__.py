import sys

from uav_coverage.cli.main import main

sys.exit(main())
