"""The sample's tables and exports, as other programs see them. READJUST names the program."""

import json
import math
import os
import re
import subprocess
import tempfile
import unittest
from itertools import pairwise
from pathlib import Path

import duckdb
import openpyxl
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
        self.assertEqual(len(paths), 17)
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

    def test_gdal_finds_the_areas_of_the_parcels(self):
        stated = dict(polars.read_parquet(self.out / "parcels.parquet").select("parcel", "area").rows())
        query = "SELECT parcel, ST_Area(geom) AS area, ST_IsValid(geom) AS valid FROM parcels_31258"
        found = json.loads(output("ogr2ogr", "-f", "GeoJSON", "-sql", query, "/vsistdout/", self.export("gpkg")))["features"]
        self.assertEqual(len(found), 4)
        for row in (feature["properties"] for feature in found):
            self.assertEqual(row["valid"], 1)
            self.assertAlmostEqual(row["area"], stated[row["parcel"]], delta=0.01)
        features = json.loads(self.export("geojson").read_text())["features"]
        rings = [feature["geometry"]["coordinates"][0] for feature in features if feature["properties"]["layer"] == "parcels"]
        self.assertEqual([sum((b[0] - a[0]) * (b[1] + a[1]) for a, b in pairwise(ring)) < 0 for ring in rings], [True] * 4)

    def test_the_workbook_has_the_worklist_first_and_names_as_text(self):
        with tempfile.TemporaryDirectory() as scratch:
            folder, program = Path(scratch), os.environ["READJUST"]
            (folder / "in").mkdir()
            (folder / "in/0017.csv").write_text("station,target,dh\n0300,=1+1,2.5\n0300,1E3,x\n")
            (folder / "in/control.csv").write_text("point,h\n0300,10\n")
            output(program, "run", folder / "in", "--out", folder)
            export = [program, "export", folder, "--format", "xlsx", "--out", folder / "all.xlsx"]
            output(*export)
            output(*export)
            book = openpyxl.load_workbook(folder / "all.xlsx")
            self.assertEqual((book.sheetnames[0], book["Worklist"]["A2"].value, book["Worklist"]["B2"].value), ("Worklist", "0017", "partial"))
            points = [(row[2].value, row[2].data_type, row[6].value) for row in book["Points"].iter_rows(min_row=2)]
            self.assertEqual(points, [("0300", "s", 10), ("=1+1", "s", 12.5)])
            book.properties.lastModifiedBy = "the office"
            book.save(folder / "all.xlsx")
            self.assertIn("would be replaced", subprocess.run(export, check=False, capture_output=True, text=True).stderr)

    def test_proj_carries_other_layers_along_the_triangulation(self):
        def moved(north, east):
            """A turn and a shift, with a bend that no similarity takes up."""
            return north + 12 + 2e-4 * east + 0.2 * math.sin(east / 400), east - 7 - 2e-4 * north + 0.1 * math.cos(north / 300)

        old = {f"{i}-{j}": (5000 + 100 * i + 7 * (j % 3), 200 + 100 * j + 11 * (i % 2)) for i in range(12) for j in range(12)}
        new = {name: moved(*place) for name, place in old.items()}
        new["5-5"] = (new["5-5"][0] + 3, new["5-5"][1])
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            for name, places in (("old", old), ("new", new)):
                (folder / f"{name}.csv").write_text("point,x,y\n" + "".join(f"{point},{x},{y}\n" for point, (x, y) in places.items()))
            said = output(os.environ["READJUST"], "transform", folder / "old.csv", folder / "new.csv", "--out", folder)
            self.assertIn("leaves out 5-5,", said)
            between = [(5230.0, 470.0), (5777.0, 1011.0), old["5-5"]]
            places = [place for name, place in old.items() if name != "5-5"] + between
            text = "".join(f"{east} {north} 0 0\n" for north, east in places)
            lines = output("cct", "-d", "5", "+proj=tinshift", f"+file={folder / 'tinshift.json'}", text=text).splitlines()
        for place, line in zip(places, lines, strict=True):
            east, north = map(float, line.split()[:2])
            # Between its vertices it is linear, which misses the bend by under a centimetre.
            self.assertLess(math.dist((north, east), moved(*place)), 0.01 if place in between else 1e-4)

    def test_released_columns_keep_their_types_in_pyarrow(self):
        released = list((Path(__file__).parents[1] / "stored/763fd47/results").glob("*.parquet"))
        self.assertEqual(len(released), 14)
        for path in released:
            today = pyarrow.parquet.read_schema(self.out / path.name)
            for field in pyarrow.parquet.read_schema(path):
                self.assertEqual(today.field(field.name), field, path.name)

    def test_row_groups_have_statistics(self):
        for path in self.out.glob("*.parquet"):
            file = pyarrow.parquet.ParquetFile(path)
            for number in range(file.num_row_groups):
                for position, column in enumerate(file.read_row_group(number).columns):
                    stated = file.metadata.row_group(number).column(position).statistics
                    values = column.drop_null().to_pylist()
                    self.assertEqual(stated.null_count, column.null_count)
                    least, greatest = min(values, default=None), max(values, default=None)
                    # Parquet lets a bound stand for a long text, and polars cuts it at 64 bytes.
                    if isinstance(least, str) and len(least.encode()) > 64:
                        self.assertTrue(least.startswith(stated.min) and len(stated.min.encode()) > 60, stated.min)
                    else:
                        self.assertEqual(stated.min, least)
                    if isinstance(greatest, str) and len(greatest.encode()) > 64:
                        self.assertTrue(stated.max > greatest and greatest.startswith(stated.max[:-1]), stated.max)
                    else:
                        self.assertEqual(stated.max, greatest)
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
            27200: ("en", (174.78, -41.29), True),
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
        path = self.export("gpkg")
        (layer,) = re.findall(r"points_1000\d\d", output("ogrinfo", path))
        longitude, latitude = self.place(path, layer, "point = 'P'")
        # 36.7 km south and 26.0 km east of Bern.
        self.assertAlmostEqual(latitude, 46.9524 - 36.693 / 111.17, delta=0.002)
        self.assertAlmostEqual(longitude, 7.4396 + 25.969 / 76.58, delta=0.002)


if __name__ == "__main__":
    unittest.main()
