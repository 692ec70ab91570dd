"""The sample's tables and exports, as other programs see them. READJUST names the program."""

import json
import math
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import duckdb
import pandas
import polars
import pyarrow.parquet

SAMPLE = Path(__file__).parents[2] / "data" / "sample"


def output(*words, text=None):
    done = subprocess.run(words, input=text, check=True, capture_output=True, text=True)
    assert not done.stderr, done.stderr
    return done.stdout


class Readers(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.out = Path(scratch.name)
        output(os.environ["READJUST"], "run", SAMPLE, "--out", cls.out)

    def export(self, form):
        path = self.out / f"map.{form}"
        output(os.environ["READJUST"], "export", self.out, "--format", form, "--out", path)
        output("ogrinfo", "-al", "-so", path)
        return path

    def place(self, path, layer, where):
        """Longitude and latitude, by GDAL's own reading of the file's crs."""
        words = ["ogr2ogr", "-f", "GeoJSON", "-t_srs", "EPSG:4326", "-where", where, "/vsistdout/", path, layer]
        return json.loads(output(*words))["features"][0]["geometry"]["coordinates"]

    def test_all_readers_see_the_same_tables(self):
        paths = sorted(self.out.glob("*.parquet"))
        self.assertEqual(len(paths), 12)
        run = json.loads((self.out / "run.json").read_text())["run"]
        for path in paths:
            table = pyarrow.parquet.read_table(path)
            rows = [tuple(row.values()) for row in table.to_pylist()]
            self.assertEqual(table.schema.metadata[b"readjust.format_version"], b"1")
            self.assertEqual(table.schema.metadata[b"readjust.run"].decode(), run)
            self.assertEqual(polars.read_parquet(path).rows(), rows)
            self.assertEqual(duckdb.read_parquet(str(path)).fetchall(), rows)
            self.assertEqual(len(pandas.read_parquet(path)), len(rows))

    def test_gdal_puts_both_map_exports_in_one_place(self):
        package, geojson = self.export("gpkg"), self.export("geojson")
        where = "network = 'resection-17' AND point = '17'"
        ours = self.place(geojson, "map", where + " AND layer = 'points'")
        # GDAL may choose another of the published shifts between MGI and WGS 84, which differ by a metre or two.
        for mine, theirs in zip(ours, self.place(package, "points_31258", where), strict=True):
            self.assertAlmostEqual(mine, theirs, delta=3e-5)
        self.assertIn("261.1717", output("ogrinfo", package, "corrections"))

    def test_row_groups_have_statistics(self):
        for path in self.out.glob("*.parquet"):
            file = pyarrow.parquet.ParquetFile(path)
            for number in range(file.num_row_groups):
                for position, column in enumerate(file.read_row_group(number).columns):
                    stated = file.metadata.row_group(number).column(position).statistics
                    values = column.drop_null().to_pylist()
                    self.assertEqual(stated.null_count, column.null_count)
                    self.assertEqual((stated.min, stated.max), (min(values, default=None), max(values, default=None)))
        points = self.out / "points.parquet"
        found = duckdb.sql(f"SELECT point FROM '{points}' WHERE network = 'resection-17' AND status = 'adjusted'")
        self.assertEqual(found.fetchall(), [("17",)])

    def test_maps_agree_with_proj_in_awkward_systems(self):
        prague, vienna = (14.42, 50.09), (16.37, 48.21)
        # The axes as the system lists them, a place, and whether readjust knows a shift to WGS 84.
        systems = {
            5513: ("sw", prague, True),
            2065: ("sw", prague, True),
            5514: ("en", prague, True),
            5515: ("sw", prague, True),
            5516: ("en", prague, True),
            8044: ("sw", prague, False),
            8045: ("sw", (16.6, 49.2), False),
            31283: ("ne", vienna, True),
            31290: ("ne", vienna, True),
            9273: ("ne", vienna, True),
            3844: ("ne", (26.1, 44.43), True),
            26715: ("en", (-93.27, 44.98), False),
            27200: ("en", (174.78, -41.29), False),
            27205: ("ne", (174.76, -36.88), True),
        }
        # Debian's PROJ and GDAL lack the modified Krovak. These are Prague's coordinates by a newer PROJ.
        beyond_gdal = {5515: (6042721.337, 5742860.106), 5516: (-5742860.106, -6042721.337)}
        for code, (axes, place, is_tied) in systems.items():
            with self.subTest(code), tempfile.TemporaryDirectory() as scratch:
                folder, program = Path(scratch), os.environ["READJUST"]
                words = ["cs2cs", "-f", "%.3f", "EPSG:4326", f"EPSG:{code}"]
                x, y = beyond_gdal.get(code) or output(*words, text=f"{place[1]} {place[0]}").split()[:2]
                (folder / "in").mkdir()
                (folder / "in/book.csv").write_text("station,target,azimuth,distance\nA,p,0 00 00,10\n")
                (folder / "in/control.csv").write_text(f"point,x,y\nA,{x},{y}\n")
                output(program, "run", folder / "in", "--out", folder, "--set", f"crs=EPSG:{code}", "--set", f"axes={axes}")
                output(program, "export", folder, "--format", "gpkg", "--out", folder / "map.gpkg")
                found = [] if code in beyond_gdal else [self.place(folder / "map.gpkg", "points", "point = 'A'")]
                words = [program, "export", folder, "--format", "geojson", "--out", folder / "map.json"]
                done = subprocess.run(words, check=False, capture_output=True, text=True)
                if is_tied:
                    found.append(json.loads((folder / "map.json").read_text())["features"][0]["geometry"]["coordinates"])
                else:
                    self.assertIn("Left out book", done.stdout)
                # About 10 m: published shifts to WGS 84 differ by some metres.
                for mine in found:
                    self.assertLess(math.dist(mine, place), 1e-4)

    def test_gdal_understands_a_proj_string(self):
        longitude, latitude = self.place(self.export("gpkg"), "points_100001", "point = 'P'")
        # 36.7 km south and 26.0 km east of Bern.
        self.assertAlmostEqual(latitude, 46.9524 - 36.693 / 111.17, delta=0.002)
        self.assertAlmostEqual(longitude, 7.4396 + 25.969 / 76.58, delta=0.002)


if __name__ == "__main__":
    unittest.main()
