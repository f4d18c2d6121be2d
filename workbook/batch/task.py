"""One workbook's run on a worker. Files travel as bytes, so a worker needs no shared disk."""

import gc
import hashlib
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from workbook.reading.study import typed_inputs
from workbook.running import analyse_workbook, seen_from
from workbook.xlsx import FileBook
from workbook.xlsx.package import Package
from xlsizing import __version__
from xlsizing.errors import InfeasibleError, InputError
from xlsizing.resource.files.source import DataFile, files_listed
from xlsizing.resource.site import Site
from xlsizing.search.monitor import Watch
from xlsizing.studies import get_study

Row = dict[str, Any]
FIGURES = ("investment", "npv", "irr", "payback_years", "lcoe_per_kwh")


@dataclass(frozen=True)
class Parcel:
    workbook: DataFile
    weather: list[DataFile]
    changes: Mapping[str, str]

    @classmethod
    def of(cls, path: Path, target: Path, changes: Mapping[str, str]) -> "Parcel":
        package = Package(path)
        names = changes.get("site.weather_file", typed_inputs(FileBook(package)).get("site.weather_file"))
        if not (names := Site.declarations()["weather_file"].read(names)) or not isinstance(names, str):
            return cls(DataFile(path.name, package.original), [], changes)
        moved = {**changes, "site.weather_file": seen_from(target.parent, names, path.parent)}
        return cls(DataFile(path.name, package.original), files_listed(names, path.parent), moved)

    @property
    def digest(self) -> str:
        digest = hashlib.sha256(repr((__version__, sorted(self.changes.items()))).encode())
        for file in self.workbook, *self.weather:
            digest.update(hashlib.sha256(file.data).digest())
        return digest.hexdigest()


def failure(status: str, reason: object) -> Row:
    return {"status": status, "warnings": " ".join(str(reason).split())}


def run_parcel(_shared: None, _watch: Watch, parcel: Parcel) -> tuple[Row, bytes]:
    """Its row of the portfolio, and its result workbook if it has one."""
    with tempfile.TemporaryDirectory(prefix="xlsizing-") as folder:
        path = Path(folder) / parcel.workbook.name
        path.write_bytes(parcel.workbook.data)
        try:
            result = analyse_workbook(
                path, path, None, changes=parcel.changes, weather_files=parcel.weather
            ).result
        except (InputError, InfeasibleError) as error:
            status = "infeasible" if isinstance(error, InfeasibleError) else "bad input"
            return failure(status, str(error).replace(str(path), path.name)), b""
        finally:
            gc.collect()  # a study's caches refer to each other, and would pile up between collections
        assert result
        inputs, study = result.inputs, get_study(result.inputs.study)
        row = {
            "status": "unfinished" if result.search.stop_reason else "done",
            "study": inputs.study,
            "site": inputs.site.name,
            "design": study.in_short.format_map(
                {key: study.measures[key].show(value, "") for key, value in result.design.items()}
            ),
            "currency": inputs.finance.currency,
            **{key: result.metrics[key] for key in FIGURES},
            "warnings": " ".join(result.warnings),
        }
        return row, path.read_bytes()
