"""The signals that ask a gateway or a worker to stop."""

import signal
import sys

STOP_SIGNALS = [signal.SIGTERM, signal.SIGINT]
if sys.platform == "win32":
    STOP_SIGNALS.append(signal.SIGBREAK)  # Windows never sends SIGTERM
