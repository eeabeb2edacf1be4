"""What Python's own library needs in order to run under Wine 8. None of it concerns assoc."""

import _winapi
import sys
from concurrent.futures.process import _ThreadWakeup

# Wine lacks the service that `platform` would ask about the machine, and this call of `shutil`.
sys.modules["_wmi"] = None
del _winapi.CopyFile2


def _wake_with_a_byte(self: _ThreadWakeup) -> None:
    """Stand in for a process pool's empty message, which can hang the reader of Wine's pipes."""
    with self._lock:
        if not self._closed:
            self._writer.send_bytes(b".")


_ThreadWakeup.wakeup = _wake_with_a_byte
