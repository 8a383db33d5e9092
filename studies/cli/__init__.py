"""The `orbitproblems` command, and a command line for any study script.

Each command imports what it needs, so that --help answers at once.
"""

from orbitproblems.studies.cli.commands import main
from orbitproblems.studies.cli.running import run_script

__all__ = ["main", "run_script"]
