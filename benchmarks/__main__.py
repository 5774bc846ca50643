import sys

from .speed.running import main

sys.exit(main(sys.argv[1:]))
