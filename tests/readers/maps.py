"""A digitised map that GDAL has written, carried along and read back by GDAL. READJUST names the program."""

import csv
import io
import os
import re
import shutil
import sqlite3
import subprocess
import tempfile
import unittest
from contextlib import closing
from pathlib import Path

import polars

LANE = Path(__file__).parents[2] / "data" / "sample" / "back-lane"


def output(*words):
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def features(path, *options):
    text = output("ogr2ogr", "-f", "CSV", "-lco", "GEOMETRY=AS_WKT", *options, "/vsistdout/", path)
    return list(csv.DictReader(io.StringIO(text)))


class Maps(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.archive = shutil.copytree(LANE, self.folder / "archive")
        self.map, self.new = self.archive / "old.gpkg", self.folder / "new.gpkg"
        self.readjust("run", self.archive, "--out", self.folder / "table")
        self.expected = polars.read_parquet(self.folder / "table" / "map.parquet")
        lines = (self.archive / "points.csv").read_text().splitlines()
        (self.archive / "points.csv").write_text("\n".join(line for line in lines if "mapped" not in line))
        with open(self.archive / "readjust.toml", "a") as settings:
            settings.write('map = "old.gpkg"\nmap_sigma = "0.6m"\n')

    def readjust(self, *words):
        return output(os.environ["READJUST"], *words)

    def shapes(self, x, y):
        at = [None] + [f"{east} {north}" for north, east in self.expected.select(x, y).rows()]
        line = lambda *vertices, height="": ",".join(at[vertex] + height for vertex in vertices)
        return [
            f"MULTIPOLYGON ((({line(6, 7, 11, 10, 6)})),(({line(1, 2, 13, 1)})))",
            f"CURVEPOLYGON (COMPOUNDCURVE (({line(11, 7, 8, 9)}),CIRCULARSTRING ({line(9, 12, 11)})))",
            f"LINESTRING Z ({line(3, 4, 5, height=' 412.5')})",
            f"POINT ({at[14]})",
            "LINESTRING EMPTY",
        ]

    def digitise(self, crs):
        with open(self.folder / "lots.csv", "w", newline="") as table:
            rows = ((shape, f"Flurstück {rank}") for rank, shape in enumerate(self.shapes("given_x", "given_y")))
            csv.writer(table).writerows([("WKT", "name"), *rows])
        output("ogr2ogr", "-a_srs", crs, "-nln", 'old "lots"', "-oo", "KEEP_GEOM_COLUMNS=NO", self.map, table.name)
        self.readjust("run", self.archive, "--out", self.folder / "out")

    def export(self, to):
        self.readjust("export", self.folder / "out", "--format", "map", "--map", self.map, "--out", to, "--force")

    def test_the_map_comes_back_with_the_vertices_that_the_same_table_gives(self):
        self.digitise("EPSG:31258")
        before = self.map.read_bytes()
        self.export(self.new)
        found, number = features(self.new), re.compile(r"[\d.]+")
        self.assertEqual([row["name"] for row in found], [f"Flurstück {rank}" for rank in range(5)])
        for row, shape in zip(found, self.shapes("x", "y"), strict=True):
            self.assertEqual(number.sub("", row["WKT"]), number.sub("", shape))
            for got, expected in zip(number.findall(row["WKT"]), number.findall(shape), strict=True):
                self.assertAlmostEqual(float(got), float(expected), delta=0.001)
        north, east = self.expected.select("x", "y").row(13)
        box = [str(value) for value in (east - 0.1, north - 0.1, east + 0.1, north + 0.1)]
        self.assertEqual([row["name"] for row in features(self.new, "-spat", *box)], ["Flurstück 3"])
        with closing(sqlite3.connect(self.new)) as package:
            self.assertEqual(package.execute("PRAGMA application_id").fetchone(), (0x47504B47,))
        self.assertRaises(subprocess.CalledProcessError, self.export, self.map)
        self.assertEqual(self.map.read_bytes(), before)

    def test_a_map_in_another_system_is_refused(self):
        self.digitise("EPSG:25833")
        self.assertIn("convert the map", polars.read_parquet(self.folder / "out" / "problems.parquet")["message"].item())
        self.assertRaises(subprocess.CalledProcessError, self.export, self.new)


if __name__ == "__main__":
    unittest.main()
