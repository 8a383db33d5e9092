"""A comparison's folder: its settings, and a file for each finished run."""

import json
import warnings
from pathlib import Path

from orbitproblems.formats.files import write_atomically
from orbitproblems.studies.comparison.settings import Settings
from orbitproblems.studies.comparison.trial import Record, Trial
from orbitproblems.studies.reports.report import claim

FORMAT_VERSION = 1
MANIFEST = "comparison.json"


class Store:
    def __init__(self, folder: Path, settings: Settings, overwrite: bool) -> None:
        """Start a folder, or resume one that has the same settings."""
        self._runs, manifest = folder / "runs", folder / MANIFEST
        experiment = json.loads(json.dumps({"format_version": FORMAT_VERSION, **settings.experiment}))
        claim(folder, overwrite or manifest.exists())
        if overwrite:
            for path in self._runs.glob("p*-a*-s*.json"):
                path.unlink()
        elif manifest.exists():
            self._require_same(manifest, experiment)
        elif any(self._runs.glob("*.json")):
            raise FileExistsError(
                f"{self._runs} holds runs of unknown settings. Choose another --out, or add --overwrite."
            )
        write_atomically(manifest, json.dumps(experiment, indent=1) + "\n")

    @staticmethod
    def _require_same(manifest: Path, experiment: Record) -> None:
        fix = "Choose another --out, or add --overwrite to start afresh."
        try:
            stored = dict(json.loads(manifest.read_bytes()))
        except (ValueError, TypeError):
            raise ValueError(f"{manifest} is damaged. {fix}") from None
        if stored.get("format_version") != FORMAT_VERSION:
            raise ValueError(f"{manifest} is from a newer release. Upgrade orbitproblems.")
        if changed := [key for key in experiment if stored.get(key) != experiment[key]]:
            raise ValueError(
                f"{manifest.parent} holds a comparison with different settings: {', '.join(changed)}. {fix}"
            )

    def read(self, trial: Trial) -> Record | None:
        path = self._runs / f"{trial.key}.json"
        if not path.exists():
            return None
        try:
            record: Record = {"versions": {}} | json.loads(path.read_bytes())  # Release 0.1.0 stored none.
            return {key: record[key] for key in trial.record("")}
        except (ValueError, TypeError, KeyError):
            warnings.warn(f"{path} is damaged, so that run is made again.", stacklevel=2)
            return None

    def write(self, trial: Trial, record: Record) -> None:
        write_atomically(self._runs / f"{trial.key}.json", json.dumps(record) + "\n")
