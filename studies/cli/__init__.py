"""The `orbitproblems` command, and a command line for any study script."""

from orbitproblems.studies.cli.commands import main, run_script

__all__ = ["main", "run_script"]
