import signal
import sys

from benchmarks.speed.running import main

signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the servers are stopped.
sys.exit(main(sys.argv[1:]))
