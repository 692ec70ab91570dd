"""Coordinate systems and datum shifts against PROJ, by way of pyproj. READJUST names the program."""

import csv
import math
import os
import sqlite3
import subprocess
import tempfile
import unittest
import warnings
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import polars
import pyproj
from pyproj import CRS, Geod, Transformer
from pyproj.database import query_crs_info
from pyproj.enums import PJType

# The systems that cadastres have asked for, which must not be among those that are refused.
NEEDED = {9793, 9794, *range(9822, 9831), *range(9831, 9842), *range(9851, 9866), 27200, 3167, 2056, 2065, 5513, 5515, 5516, 27572, 31281}
# These have methods for which GDAL has other names than the registry, or none.
ODDLY_NAMED = {6201, 6202, 6966, 9191, 9221, 9222, 9354, 9473, 9549, 9674, 10258, 10262, 10266, 10481, 20050}
# Debian's package proj-data has the agencies' own files.
GRIDS = Path("/usr/share/proj")
SOLDNER = "+proj=cass +lat_0=52.41864827777778 +lon_0=13.62720366666667 +x_0=40000 +y_0=10000 +ellps=bessel"
TO_ETRS89 = "598.1,73.7,418.2,0.202,0.045,-2.455,6.7"


def readjust(*words):
    return subprocess.run([os.environ["READJUST"], *map(str, words)], check=True, capture_output=True, text=True).stdout


def write(path, header, rows):
    path.parent.mkdir(exist_ok=True)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header.split(","), *rows])


def samples(crs) -> Iterator[tuple[float, float, float, float]]:
    """Latitude, longitude from Greenwich, northing and easting in metres, at three places in the system's area."""
    area, base = crs.area_of_use, crs.geodetic_crs
    project = Transformer.from_crs(base, crs, always_xy=True)
    degrees = math.degrees(base.axis_info[0].unit_conversion_factor)
    meridian = math.degrees(crs.prime_meridian.longitude * crs.prime_meridian.unit_conversion_factor)
    directions = [axis.direction for axis in crs.axis_info[:2]]
    # PROJ puts an easting first, and leaves any other order as it is. Polar systems name both axes by one direction.
    directions = ["east", "north"] if set(directions) == {"east", "north"} or len(set(directions)) == 1 else directions
    for up, across in ((0.5, 0.5), (0.3, 0.6), (0.7, 0.35)):
        latitude = area.south + up * (area.north - area.south)
        longitude = (area.west + across * ((area.east - area.west) % 360 or 360) + 180) % 360 - 180
        values = project.transform((longitude - meridian) / degrees, latitude / degrees)
        along = {way: value * crs.axis_info[0].unit_conversion_factor for way, value in zip(directions, values, strict=True)}
        if all(map(math.isfinite, values)):
            yield latitude, longitude, along.get("north", -along.get("south", 0)), along.get("east", -along.get("west", 0))


def projected():
    for info in query_crs_info("EPSG", [PJType.PROJECTED_CRS], allow_deprecated=True):
        crs = CRS.from_epsg(info.code)
        try:
            yield int(info.code), crs, list(samples(crs))
        except pyproj.exceptions.ProjError:
            yield int(info.code), crs, []


class Systems(unittest.TestCase):
    maxDiff = None

    @classmethod
    def setUpClass(cls):
        cls.all = list(projected())

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def misses(self, name_of):
        """For each code that gets latitudes, the metres by which they miss PROJ's. Each place is a network of its own."""
        cases = {f"{code}-{number}": (code, name, place) for code, crs, places in self.all if (name := name_of(code, crs)) for number, place in enumerate(places)}
        write(self.folder / "in/networks.csv", "network,crs", [(key, case[1]) for key, case in cases.items()])
        write(self.folder / "in/points.csv", "network,point,northing,easting", [(key, "A", *(f"{value:.5f}" for value in case[2][2:])) for key, case in cases.items()])
        write(self.folder / "in/book.csv", "network,station,target,vector_x,vector_y", [(key, "A", "B", 1, 1) for key in cases])
        readjust("run", self.folder / "in", "--out", self.folder / "out")
        points = polars.read_parquet(self.folder / "out/points.parquet").filter(point="A").drop_nulls("latitude")
        misses, geod = {}, Geod(ellps="GRS80")
        for key, latitude, longitude in points.select("network", "latitude", "longitude").rows():
            code, _, place = cases[key]
            misses[code] = max(misses.get(code, 0), geod.inv(longitude, latitude, place[1], place[0])[2])
        return misses

    def test_every_code_that_is_computed_agrees_within_a_millimetre(self):
        misses = self.misses(lambda code, _: f"EPSG:{code}")
        self.assertEqual({code: round(miss, 3) for code, miss in misses.items() if miss > 0.001}, {})
        self.assertEqual(NEEDED - set(misses), set())
        current = {code for code, crs, _ in self.all if not crs.is_deprecated}
        print(f"{len(current & set(misses))} of {len(current)} current projected codes are computed")
        self.assertGreater(len(current & set(misses)), 0.97 * len(current))

    def test_well_known_text_stands_for_its_code(self):
        for version in ("WKT1_ESRI", "WKT1_GDAL", "WKT2_2019"):
            def text(_, crs, version=version):
                try:
                    # ESRI's text does not say that a method is the spherical one.
                    is_lost = version == "WKT1_ESRI" and "Spherical" in crs.coordinate_operation.method_name
                    return None if crs.is_deprecated or is_lost else crs.to_wkt(version)
                except pyproj.exceptions.CRSError:
                    return None

            with self.subTest(version):
                misses = self.misses(text)
                self.assertEqual({code: round(miss, 3) for code, miss in misses.items() if miss > 0.001}, {})
                print(f"{len(misses)} are read from {version}")
                self.assertGreater(len(misses), 4700)

    def test_a_geopackage_defines_each_system_as_proj_does(self):
        computed = self.misses(lambda code, crs: not crs.is_deprecated and f"EPSG:{code}")
        # A layer for each of thousands of systems takes minutes. READJUST_EVERY=1 tries them all.
        chosen = NEEDED | ODDLY_NAMED | set(sorted(computed)[:: int(os.environ.get("READJUST_EVERY", "25"))])
        self.misses(lambda code, _: code in chosen and f"EPSG:{code}")
        readjust("export", self.folder / "out", "--format", "gpkg", "--out", self.folder / "map.gpkg")
        with closing(sqlite3.connect(self.folder / "map.gpkg")) as package:
            defined = dict(package.execute("SELECT srs_id, definition FROM gpkg_spatial_ref_sys"))

        def miss(code):
            own, listed = CRS.from_wkt(defined[code]), CRS.from_epsg(code)
            latitude, longitude, *_ = next(samples(listed))
            greenwich = CRS.from_dict({"proj": "longlat", "a": own.ellipsoid.semi_major_metre, "b": own.ellipsoid.semi_minor_metre})
            try:
                return math.dist(*(Transformer.from_crs(greenwich, crs, always_xy=True).transform(longitude, latitude) for crs in (own, listed)))
            except pyproj.exceptions.ProjError:
                return math.inf

        self.assertEqual({code: round(metres, 2) for code in chosen if not (metres := miss(code)) < 0.01}, {})

    def test_proj_reads_the_grid_of_shifts_and_lands_on_the_new_list(self):
        carry = Transformer.from_crs(f"{SOLDNER} +towgs84={TO_ETRS89}", "+proj=utm +zone=33 +ellps=GRS80 +towgs84=0,0,0", always_xy=True)
        old = {f"{i}-{j}": (70000 + 4000 * i + 310 * j, 4000 * j - 170 * i) for i in range(8) for j in range(8)}
        write(self.folder / "old.csv", "point,easting,northing", [(name, *place) for name, place in old.items()])
        write(self.folder / "new.csv", "point,easting,northing", [(name, *carry.transform(*place)) for name, place in old.items()])
        readjust("transform", self.folder / "old.csv", self.folder / "new.csv", "--set-from", f"crs={SOLDNER}", "--set-to", "crs=EPSG:25833", "--out", self.folder)
        points = polars.read_parquet(self.folder / "transformed.parquet")
        self.assertLess(max(points["residual_x"].abs().max(), points["residual_y"].abs().max()), 1.0)
        grid, tin = self.folder / "shift.gsb", self.folder / "tinshift.json"
        by_grid = Transformer.from_pipeline(f"+proj=pipeline +step +inv {SOLDNER} +step +proj=hgridshift +grids={grid} +step +proj=utm +zone=33 +ellps=GRS80")
        by_tin = Transformer.from_pipeline(f"+proj=tinshift +file={tin}")
        for place in [*old.values(), (81234.5, 12345.6)]:
            self.assertLess(math.dist(by_grid.transform(*place), carry.transform(*place)), 0.001)
            self.assertLess(math.dist(by_tin.transform(*place), carry.transform(*place)), 0.005)

    def test_seven_parameters_bring_control_in_and_results_out(self):
        carry = Transformer.from_crs(f"{SOLDNER} +towgs84={TO_ETRS89}", "+proj=utm +zone=33 +ellps=GRS80 +towgs84=0,0,0", always_xy=True)
        east, north, _ = carry.transform(25000, 18000, 800)
        write(self.folder / "in/points.csv", "point,crs,easting,northing,h", [("A", 25833, east, north, 800)])
        write(self.folder / "in/book.csv", "station,target,vector_x,vector_y", [("A", "B", 3000, 4000)])
        (self.folder / "in/readjust.toml").write_text(f'crs = "{SOLDNER}"\ndatum_shift = [{TO_ETRS89}]\n')
        readjust("run", self.folder / "in", "--out", self.folder / "out")
        found = polars.read_parquet(self.folder / "out/points.parquet").filter(point="B")
        self.assertLess(math.dist(found.select("x", "y").row(0), (21000, 29000)), 0.001)
        readjust("export", self.folder / "out", "--format", "csv", "--out", self.folder / "csv", "--to-crs", "EPSG:25833", "--datum-shift", TO_ETRS89)
        found = polars.read_csv(self.folder / "csv/points.csv").filter(point="B")
        self.assertLess(math.dist(found.select("easting", "northing").row(0), carry.transform(29000, 21000, 800)[:2]), 0.001)

    def test_published_grids_give_what_proj_gives_in_both_directions(self):
        cases = [("BETA2007.gsb", 31467, 25832), ("ntf_r93.gsb", 27572, 2154), ("nzgd2kgrid0005.gsb", 27200, 2193), ("CHENYX06a.gsb", 21781, 2056)]
        for grid, *codes in cases:
            old, new = map(CRS.from_epsg, codes)
            plain = [" ".join(term for term in crs.to_proj4().split() if not term.startswith(("+towgs84", "+nadgrids", "+type", "+no_defs"))) for crs in (old, new)]
            carry = Transformer.from_pipeline(f"+proj=pipeline +step +inv {plain[0]} +step +proj=hgridshift +grids={GRIDS / grid} +step {plain[1]}")
            here = [(east, north) for *_, north, east in samples(old)]
            places = dict(zip(codes, (here, [carry.transform(*place) for place in here]), strict=True))
            for own, other in (codes, codes[::-1]):
                with self.subTest(grid=grid, crs=own):
                    write(self.folder / "in/points.csv", "point,crs,easting,northing", [(name, other, *place) for name, place in zip("ABC", places[other], strict=True)])
                    write(self.folder / "in/book.csv", "station,target,vector_x,vector_y", [(name, name * 2, 1, 1) for name in "ABC"])
                    # The Swiss grid has one ellipsoid on both sides, so its header cannot tell which way is meant.
                    way = "inverse " if own == 2056 else ""
                    (self.folder / "in/readjust.toml").write_text(f'crs = "EPSG:{own}"\ndatum_shift = "{way}{GRIDS / grid}"\n')
                    readjust("run", self.folder / "in", "--out", self.folder / "out")
                    points = polars.read_parquet(self.folder / "out/points.parquet")
                    for name, place in zip("ABC", places[own], strict=True):
                        self.assertLess(math.dist(points.filter(point=name).select("y", "x").row(0), place), 0.001)

    def test_a_published_geoid_gives_what_proj_gives(self):
        geoid = GRIDS / "egm96_15.gtx"
        level = Transformer.from_pipeline(f"+proj=vgridshift +grids={geoid}")
        for code, latitude, longitude in [(25833, 47.123, 14.987), (32760, -17.71, 179.63), (32618, 40.37, -74.61)]:
            write(self.folder / "in/points.csv", "point,latitude,longitude,ellipsoidal_h", [("A", latitude, longitude, 500)])
            write(self.folder / "in/book.csv", "station,target,vector_x,vector_y,vector_h", [("A", "B", 1, 1, 1)])
            (self.folder / "in/readjust.toml").write_text(f'crs = "EPSG:{code}"\ngeoid = "{geoid}"\n')
            readjust("run", self.folder / "in", "--out", self.folder / "out")
            found = polars.read_parquet(self.folder / "out/points.parquet").filter(point="A")
            self.assertAlmostEqual(found["h"][0], level.transform(longitude, latitude, 500)[2], delta=0.001)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "You will likely lose")
    unittest.main(warnings=False)
