"""The Windows archive under Wine: it gives the results of Linux, and keeps one whole run when it is killed or hindered."""

import contextlib
import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import openpyxl
import polars as pl
import pyarrow.parquet as pq
from polars.testing import assert_frame_equal
from unpacked import follow_the_tutorial, unpack

NUMBER = re.compile(r"-?\d+\.\d+(?:e-?\d+)?")
EXPORTS = {
    "csv": "tables",
    "geojson": "all.geojson",
    "gpkg": "all.gpkg",
    "gama": "gama",
    "xlsx": "all.xlsx",
    "decisions": "decisions.csv",
    "register": "register.csv",
    "protocol": "protocols",
}


class System:
    def __init__(self, program, folder):
        self.program, self.folder = program, folder
        shutil.copytree(home / "data/sample", folder / "archive")

    def start(self, words):
        return subprocess.Popen([*self.program, *words.split()], cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)

    def run(self, words, code=0):
        process = self.start(words)
        printed = process.communicate()[0].decode()
        assert process.returncode == code, (words, process.returncode, printed)
        return printed


def files(folder):
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


def content(path):
    """What a reader of this file sees, without the name and the time of the run."""
    if path.suffix == ".gpkg":
        with contextlib.closing(sqlite3.connect(path)) as database:
            assert database.execute("pragma integrity_check").fetchone() == ("ok",)
            layers = [name for (name,) in database.execute("select table_name from gpkg_contents order by 1")]
        as_text = ["ogr2ogr", "-f", "CSV", "-lco", "GEOMETRY=AS_WKT", "/vsistdout/", path]
        text = "".join(subprocess.check_output([*as_text, layer], text=True) for layer in layers)
    elif path.suffix == ".xlsx":
        text = str([list(sheet.values) for sheet in openpyxl.load_workbook(path)])
    elif path.suffix == ".pdf":
        text = subprocess.check_output(["pdftotext", "-raw", path, "-"], text=True)
    else:
        text = path.read_text()
    return re.sub(r"\d{4}-\d\d-\d\d[T ][\d:]+", "", text)


def assert_same_text(one, other):
    """Sines and logarithms differ in their last bit from system to system."""
    texts = [content(path) for path in (one, other)]
    assert texts[0], one
    words = [NUMBER.sub("#", text).split() for text in texts]
    assert words[0] == words[1], (one, [pair for pair in zip(*words) if pair[0] != pair[1]][:5])
    for first, second in zip(*map(NUMBER.findall, texts)):
        assert abs(float(first) - float(second)) < 1e-6, (one, first, second)


def supply_what_an_old_wine_lacks():
    library = scratch / "wine/drive_c/windows/system32/bcryptprimitives.dll"
    if not library.exists():
        build = ["x86_64-w64-mingw32-gcc", "-shared", "-Wall", "-Wextra", "-Werror"]
        subprocess.run([*build, Path(__file__).with_name("random.c"), "-o", library], check=True)


def table(path):
    """A covariance is a squared length, and is compared as a correlation."""
    frame = pl.read_parquet(path)
    return frame.with_columns(pl.col("cov_xy") / pl.col("sigma_x") / pl.col("sigma_y")) if "cov_xy" in frame else frame


def a_night_gives_the_results_of_linux():
    for system in (linux, windows):
        system.run("reprocess archive --out out")
    assert "Nothing" in windows.run("reprocess archive --out out")
    tables = sorted(path.name for path in linux.folder.glob("out/*.parquet"))
    assert len(tables) == 17
    for name in tables:
        assert_frame_equal(*(table(own.folder / "out" / name) for own in (linux, windows)), rel_tol=0, abs_tol=1e-6)
    assert files(linux.folder / "out/report") == files(windows.folder / "out/report")


def reports_and_exports_are_those_of_linux():
    """Both read the folder that Windows has written, so that the run has one name."""
    shutil.rmtree(linux.folder / "out")
    shutil.copytree(windows.folder / "out", linux.folder / "out")
    for system in (linux, windows):
        system.run("report out")
        shutil.copytree(system.folder / "out/report", system.folder / "exports/report")
        for _ in range(2):
            for kind, name in EXPORTS.items():
                system.run(f"export out --format {kind} --out exports/{name}")
        lane = system.folder / "lane"
        shutil.copytree(system.folder / "archive/back-lane", lane)
        shutil.copy(digitised_map(lane), lane / "map.gpkg")
        with open(lane / "readjust.toml", "a") as settings:
            settings.write('map = "map.gpkg"\nmap_sigma = "500mm"\n')
        system.run("run lane --out lane-out")
        system.run("export lane-out --format map --map lane/map.gpkg --out exports/map.gpkg")
    names = files(linux.folder / "exports")
    assert names == files(windows.folder / "exports") and len(names) > 40
    for name in names:
        assert_same_text(linux.folder / "exports" / name, windows.folder / "exports" / name)


def digitised_map(lane):
    """Takes the sample's vertices out of their table, and makes one line of them."""
    points, path = pl.read_csv(lane / "points.csv", comment_prefix="#"), scratch / "map.gpkg"
    points.filter(pl.col("role").ne_missing("mapped")).write_csv(lane / "points.csv")
    if not path.exists():
        line = ", ".join(f"{y} {x}" for x, y in points.filter(role="mapped").select("x", "y").rows())
        (scratch / "line.csv").write_text(f'WKT,name\n"LINESTRING ({line})",lane\n')
        subprocess.run(["ogr2ogr", "-a_srs", "EPSG:31258", path, scratch / "line.csv"], check=True)
    return path


def runs_in(folder):
    stamps = {pq.read_metadata(path).metadata[b"readjust.run"].decode() for path in folder.glob("*.parquet")}
    return stamps | {json.loads(path.read_text())["run"] for path in folder.glob("run.json")}


def a_table_that_is_open_keeps_the_earlier_run_whole():
    out, source = windows.folder / "out", Path(__file__).with_name("hold.rs")
    build = ["clippy-driver", "--edition=2024", "--deny=warnings", "--target=x86_64-pc-windows-gnu"]
    subprocess.run([*build, source, "-o", scratch / "hold.exe"], check=True)

    def hold(name):
        viewer = subprocess.Popen(["wine", scratch / "hold.exe", name], cwd=windows.folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert viewer.stdout.readline().startswith(b"held")
        return viewer

    before = {name: (out / name).read_bytes() for name in files(out)}
    for name in ["points.parquet", "run.json"]:
        with hold(f"out/{name}"):
            assert name in windows.run("reprocess archive --out out --set false_alarm=0.02", 1)
            assert before == {name: (out / name).read_bytes() for name in files(out)}
    with hold("exports/all.xlsx"):
        assert "all.xlsx" in windows.run("export out --format xlsx --out exports/all.xlsx", 1)
    assert not list(windows.folder.glob("exports/.readjust*"))

    # A virus scanner lets go after a moment.
    with hold("out/points.parquet"):
        night = windows.start("run archive --out out --set false_alarm=0.02")
        wait_for(out / ".readjust/ready", night)
    assert night.wait() == 0 and len(runs_in(out)) == 1
    assert (out / "run.json").read_bytes() != before[Path("run.json")]

    # This run is killed between moving the earlier tables aside and putting its own in their place.
    with hold("out/points.parquet"):
        night = windows.start("run archive --out out")
        wait_for(out / ".readjust/old/marks.parquet", night)
        night.kill()
        assert night.wait() < 0
    assert_recovers("archive", out)


def wait_for(path, process):
    while not path.exists():
        assert process.poll() is None, f"it ended before {path} was there"
        time.sleep(0.001)


def assert_recovers(archive, out):
    assert len(runs_in(out)) <= 1
    windows.run(f"show {out.name}")
    windows.run(f"run {archive} --out {out.name}")
    assert len(runs_in(out)) == 1 and len(list(out.glob("*.parquet"))) == 17 and not (out / ".readjust").exists()


def a_killed_run_or_export_leaves_nothing_behind():
    out = windows.folder / "many-out"
    windows.run("simulate many --networks 3000")
    windows.run("run many --out many-out")
    earlier, night = runs_in(out), windows.start("run many --out many-out --set false_alarm=0.02")
    wait_for(out / ".readjust/new/points.parquet", night)
    night.kill()
    assert night.wait() < 0 and runs_in(out) == earlier
    assert_recovers("many", out)

    words, folder = "export many-out --format gpkg --out killed/all.gpkg", windows.folder / "killed"
    export = windows.start(words)
    while not list(folder.glob(".readjust*")):
        assert export.poll() is None
    export.kill()
    assert export.wait() < 0 and not (folder / "all.gpkg").exists()
    windows.run(words)
    assert files(folder) == [Path("all.gpkg")]


with tempfile.TemporaryDirectory() as temporary:
    scratch = Path(temporary)
    os.environ.update(WINEPREFIX=str(scratch / "wine"), WINEDEBUG="-all", WINEDLLOVERRIDES="mscoree,mshtml=", LC_ALL="C.UTF-8")
    home = unpack(sys.argv[1], scratch)
    (scratch / "wine").mkdir()
    # Wine's own services would otherwise start with the first program, and hold its output open.
    subprocess.run(["wineserver", "--persistent"], check=True)
    try:
        subprocess.run(["wineboot", "--init"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
        supply_what_an_old_wine_lacks()
        linux = System([os.environ["READJUST"]], scratch / "linux")
        windows = System(["wine", home / "readjust.exe"], scratch / "windows")
        a_night_gives_the_results_of_linux()
        reports_and_exports_are_those_of_linux()
        a_table_that_is_open_keeps_the_earlier_run_whole()
        a_killed_run_or_export_leaves_nothing_behind()
        follow_the_tutorial(home, scratch / "desk", windows.program, os.environ)
    finally:
        subprocess.run(["wineserver", "--kill"], check=False)
        subprocess.run(["wineserver", "--wait"], check=False)
print("Under Wine, the Windows archive gives the results of Linux, and keeps one whole run.")
