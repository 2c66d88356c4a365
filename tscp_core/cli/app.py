"""`tscp app`: start the dashboard."""

import os
import subprocess
import sys
from argparse import Namespace
from typing import NoReturn

from tscp_core.locations import APP_FOLDER


def run(arguments: Namespace, notes: list[str]) -> NoReturn:
    # -P keeps the working folder, which may hold any Python file, off the import path.
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(APP_FOLDER / "app.py")]
    if arguments.port:
        command += ["--server.port", str(arguments.port)]
    if arguments.no_browser:
        command += ["--server.headless", "true"]
    if os.name == "posix":
        # Becoming the server lets a signal to this process stop it.
        os.execv(sys.executable, command)
    sys.exit(subprocess.call(command))
