"""A folder of results, with one HTML page that holds them all and works offline."""

import base64
import json
import os
import shlex
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from orbitproblems.adapters.solution import Solution
from orbitproblems.formats.files import encode, to_csv, write_atomically
from orbitproblems.studies.reports.page import Explored, render

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_RESULT_SUFFIXES = (".csv", ".json", ".png", ".html")
_MOST_ROWS = 120  # of a table on the page; its CSV has them all


def claim(folder: Path, overwrite: bool) -> None:
    """Make sure, before the work starts, that results can be written there and would replace none."""
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file. Give a folder for the results.")
    earlier = next((path for path in sorted(folder.glob("*")) if path.suffix in _RESULT_SUFFIXES), None)
    if earlier and not overwrite:
        raise FileExistsError(
            f"{folder} already holds results ({earlier.name}). Choose another --out, or add --overwrite."
        )
    parent = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not (parent.is_dir() and os.access(parent, os.W_OK)):
        raise PermissionError(f"Cannot write in {parent}. Choose another --out.")


def command_line(*words: str, **options: Any) -> str:
    """The `orbitproblems` command with these words and options. None and False are left out."""
    parts = ["orbitproblems", *words]
    for key, value in options.items():
        if value is not None and value is not False:
            parts += [f"--{key}"] if value is True else [f"--{key}", str(value)]
    return shlex.join(parts)


def shown(value: Any) -> str:
    """A table's cell."""
    if isinstance(value, float):
        return "" if value != value else f"{value:.7g}"
    return "" if value is None else str(value)


class Report:
    """Collects tables, figures and solutions, and writes nothing until `write`."""

    def __init__(self, folder: str | Path, title: str, command: str, overwrite: bool = False) -> None:
        self.folder = Path(folder)
        claim(self.folder, overwrite)
        self._title, self._command = title, command
        self._sections: list[dict[str, Any]] = []
        self._files: dict[str, str | bytes] = {}
        self._solutions: dict[str, Solution] = {}
        self._settings: dict[str, str] = {}

    @classmethod
    def of_study(cls, name: str, title: str, out: str | Path, overwrite: bool, **options: Any) -> "Report":
        return cls(out, title, command_line("study", name, **options, out=out), overwrite)

    def setting(self, name: str, value: Any) -> None:
        self._settings[name] = value if isinstance(value, str) else json.dumps(encode(value), ensure_ascii=False)

    def text(self, heading: str, text: str) -> None:
        self._sections.append({"heading": heading, "text": text})

    def table(self, name: str, table: "pd.DataFrame", heading: str | None = None, text: str = "") -> None:
        """Write NAME.csv and NAME.json. With a heading, the table is on the page too."""
        records = table.astype(object).where(table.notna() & ~table.isin([float("inf")]), None).to_dict("records")
        self._files[f"{name}.csv"] = to_csv(table)
        self._files[f"{name}.json"] = "[\n" + ",\n".join(json.dumps(encode(row)) for row in records) + "\n]\n"
        if heading:
            self.show(table, heading, text)

    def show(self, table: "pd.DataFrame", heading: str, text: str = "") -> None:
        """Put a table on the page only."""
        step = -(-len(table) // _MOST_ROWS)
        if step > 1:
            text, table = f"{text} One row in {step} is shown; the CSV has all {len(table):,}.", table.iloc[::step]
        rows = [[(shown(v), not isinstance(v, str)) for v in row] for row in table.itertuples(index=False)]
        self._sections.append({"heading": heading, "text": text, "columns": list(table.columns), "rows": rows})

    def figure(self, name: str, figure: "Figure", heading: str | None = None, text: str = "") -> None:
        """Write NAME.png. With a heading, the figure is on the page too."""
        from orbitproblems.plots.style import png

        self._files[f"{name}.png"] = picture = png(figure, dpi=130)
        if heading:
            self._sections.append({"heading": heading, "text": text, "image": base64.b64encode(picture).decode()})

    def explorer(self, name: str, heading: str, text: str = "") -> None:
        """Put the front of one of the `solutions` on the page, where a click on a point shows its plan."""
        explored = Explored(self._solutions[name], command_line("export", str(self.folder / name)))
        self._sections.append({"heading": heading, "text": text, "explored": explored})

    def solutions(self, by_folder: Mapping[str, Solution]) -> None:
        """Save each in a folder of that name, from which `orbitproblems export` can read it."""
        self._solutions |= by_folder
        notes = [f"{name}: {note}" if name else note for name, each in by_folder.items() for note in each.notes]
        if notes:
            self._sections.append({"heading": "Notes", "notes": notes})
        for name, solution in by_folder.items():
            self.setting(
                name or "solved",
                f"{solution.problem!r}; {solution.algorithm}, seed {solution.seed}, {solution.settings}",
            )

    def write(self, beside: Iterable[str] = ()) -> Path:
        """Write everything. `beside` names the folder's other files that belong to these results."""
        for name, solution in self._solutions.items():
            solution.save(self.folder / name, overwrite=True)
        for name, content in self._files.items():
            write_atomically(self.folder / name, content)
        write_atomically(
            self.folder / "report.html", render(self._title, self._command, self._sections, self._settings)
        )
        self._warn_of_leftovers(beside)
        return self.folder / "report.html"

    def _warn_of_leftovers(self, beside: Iterable[str]) -> None:
        """They may be the user's own, so they are not deleted."""
        ours = {*beside, *self._files, "report.html"}
        ours |= {str(Path(name, file)) for name in self._solutions for file in ("solution.json", "front.csv")}
        found = [path for path in self.folder.glob("*") if path.suffix in (*_RESULT_SUFFIXES, ".oem")]
        names = {str(path.relative_to(self.folder)) for path in (*found, *self.folder.glob("*/solution.json"))}
        if left := sorted(names - ours):
            listed = ", ".join(left[:5]) + f" and {len(left) - 5} more" * (len(left) > 5)
            warnings.warn(f"{self.folder} still holds {listed}, from before these results.", stacklevel=3)
