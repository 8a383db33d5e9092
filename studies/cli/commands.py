"""The `orbitproblems` command."""

import sys
from collections.abc import Sequence

from orbitproblems.studies.cli import exporting, listing, solving, studying
from orbitproblems.studies.cli.running import new_app, run

app = new_app("Multi-objective orbit design.")
app.command("list")(listing.list_names)
for command in (listing.example, solving.solve, exporting.export, studying.study, studying.compare):
    app.command()(command)


def main(arguments: Sequence[str] | None = None) -> None:
    run(app, (sys.argv[1:] if arguments is None else arguments) or ["--help"])
