"""`boundfree bridge hl7` as a real process on loopback."""

import re
import subprocess
from contextlib import contextmanager

from tests.nodes import BIN, PATIENCE_S, clean_environment


@contextmanager
def bridge_to(url, *flags, **variables):
    """Yields its port. It must stop cleanly on SIGTERM."""
    command = [BIN / "boundfree", "bridge", "hl7", "--port", "0", "--url", url, *flags]
    environment = clean_environment(**variables)
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield int(re.search(r"on 127\.0\.0\.1:(\d+)", process.stdout.readline())[1])
        finally:
            process.terminate()
        assert process.wait(PATIENCE_S) == 0
