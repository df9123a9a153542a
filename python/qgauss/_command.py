"""The `qgauss` command that comes with the package."""

import os
import sys
from pathlib import Path


def main() -> None:
    os.execv(Path(__file__).parent / "bin" / "qgauss", ["qgauss", *sys.argv[1:]])
