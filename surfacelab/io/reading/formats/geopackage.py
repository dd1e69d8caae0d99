"""The tables of features in a GeoPackage."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from surfacelab.engine.base.errors import InputError
from surfacelab.io.coordinates.declared import named_crs
from surfacelab.io.reading.formats.collection import Collection
from surfacelab.io.reading.formats.features import Features
from surfacelab.io.reading.formats.ogr import add_records, private_file, read_records
from surfacelab.io.reading.table import limits
from surfacelab.io.reading.table.table import brief, quoted

_IS_PLAIN = (
    "(sql IS NULL OR sql GLOB 'CREATE TABLE *' OR sql GLOB 'CREATE INDEX *' OR sql GLOB 'CREATE UNIQUE INDEX *')"
)


def read_geopackage(path: Path) -> Collection:
    layers = {}
    with private_file(".gpkg") as copy:
        shutil.copyfile(path, copy)
        if (log := Path(f"{path}-wal")).is_file():  # It holds the latest edits while a GIS has the file open.
            limits.check_bytes(log.stat().st_size, f"{log.name} has")
            shutil.copyfile(log, f"{copy}-wal")
        _keep_plain_tables(copy)
        counts, views = _layers(copy)
        for name, count in counts.items():
            records, found = read_records(copy, name), Features()
            if sum(shape is not None for shape in records.shapes) < count:
                raise ValueError(f'a geometry in "{brief(name)}" cannot be read')
            if records.crs and "Undefined" not in records.crs[:40]:
                found.crs, found.notes = named_crs(records.crs, "the file")
            add_records(found, records)
            layers[name] = found
    notes = [f"Passed over {quoted(views)}: a view could open other files. Export it as a layer."] * bool(views)
    if not layers:
        remedy = notes[0] if notes else "If it holds a raster, export that as a GeoTIFF."
        raise InputError(f"this GeoPackage has no table of features. {remedy}")
    return Collection.of(layers, notes)


def _keep_plain_tables(copy: Path) -> None:
    """In GDAL's SQLite, a view, a trigger or a virtual table can open other files and hosts."""
    with closing(sqlite3.connect(copy)) as database:
        database.executescript("PRAGMA journal_mode = DELETE; PRAGMA writable_schema = ON")
        database.executescript(f"DELETE FROM sqlite_master WHERE NOT {_IS_PLAIN}")


def _layers(copy: Path) -> tuple[dict[str, int], list[str]]:
    """How many geometries each table has, and the layers that are no tables."""
    with closing(sqlite3.connect(copy)) as database, database:
        tables = {name.lower() for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
        if "gpkg_contents" not in tables:
            raise InputError("this is an SQLite database but no GeoPackage. Export the layer as a GeoPackage or CSV.")
        if "gpkg_geometry_columns" not in tables:
            return {}, []
        if "gpkg_extensions" in tables:
            database.execute("DELETE FROM gpkg_extensions WHERE extension_name = 'gpkg_rtree_index'")
        if "gpkg_ogr_contents" in tables:  # pyogrio reads no more features than this says, and it may be out of date.
            database.execute("UPDATE gpkg_ogr_contents SET feature_count = NULL")
        columns = dict(database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns"))
        limits.check_layers(len(columns))
        counts = {
            name: database.execute(f"SELECT count({_quoted(column)}) FROM {_quoted(name)}").fetchone()[0]
            for name, column in columns.items()
            if name.lower() in tables
        }
    limits.check_points(sum(counts.values()), "Export the layer that you need, or a part of it.")
    return counts, [name for name in columns if name not in counts]


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
