"""The sample's tables and exports, as other programs see them. READJUST names the program."""

import json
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


def output(*words):
    done = subprocess.run(words, check=True, capture_output=True, text=True)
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
        self.assertEqual(len(paths), 8)
        for path in paths:
            table = pyarrow.parquet.read_table(path)
            rows = [tuple(row.values()) for row in table.to_pylist()]
            self.assertEqual(table.schema.metadata[b"readjust.format_version"], b"1")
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

    def test_gdal_understands_a_proj_string(self):
        longitude, latitude = self.place(self.export("gpkg"), "points_100001", "point = 'P'")
        # 36.7 km south and 26.0 km east of Bern.
        self.assertAlmostEqual(latitude, 46.9524 - 36.693 / 111.17, delta=0.002)
        self.assertAlmostEqual(longitude, 7.4396 + 25.969 / 76.58, delta=0.002)


if __name__ == "__main__":
    unittest.main()
