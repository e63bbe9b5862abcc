import sys

from binobench.cli import main

sys.exit(main())
