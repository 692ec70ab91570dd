"""The computation protocol, as Poppler reads it. READJUST names the program."""

import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

import polars

SAMPLE = Path(__file__).parents[2] / "data" / "sample"
WORD = re.compile(r'<word xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">')


def output(*words):
    done = subprocess.run([*map(str, words)], check=True, capture_output=True, text=True)
    assert not done.stderr, done.stderr
    return done.stdout


class Protocol(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def export(self, archive, out="protocols"):
        output(os.environ["READJUST"], "run", archive, "--out", self.folder / "out")
        output(os.environ["READJUST"], "export", self.folder / "out", "--format", "protocol", "--out", self.folder / out)
        return self.folder / out

    def text_of(self, **files):
        (self.folder / "in").mkdir()
        for name, text in files.items():
            (self.folder / f"in/{name}.csv").write_text(text)
        return " ".join(output("pdftotext", "-layout", self.export(self.folder / "in") / "book.pdf", "-").split())

    def test_a_district_has_all_that_is_signed_for(self):
        protocol = self.export(SAMPLE) / "old-town.pdf"
        text = " ".join(output("pdftotext", "-layout", protocol, "-").split())
        chapters = "Inputs Settings Method Plan Control Tests Observations Misclosures Findings Decisions Marks Parcels Signatures"
        for number, chapter in enumerate(chapters.split(), 1):
            self.assertIn(f"{number} {chapter}", text)
        for x, y in polars.read_parquet(self.folder / "out/marks.parquet").filter(district="old-town").select("x", "y").rows():
            self.assertIn(f"{x:.3f} {y:.3f}", text)
        for line, ref, reading in polars.read_parquet(self.folder / "out/observations.parquet").filter(district="old-town").select("line", "ref", "text").rows():
            self.assertRegex(text, rf"{line} {ref} [\w ]+ {re.escape(reading)} ")
        self.assertRegex(text, rf"old-town/books.csv {(SAMPLE / 'old-town/books.csv').stat().st_size} [0-9a-f]{{64}}")
        pages = re.search(r"Pages: +(\d+)", output("pdfinfo", protocol))[1]
        self.assertIn(f"Page {pages} of {pages}", text)
        self.assertRegex(output("pdfinfo", "-meta", protocol), r"pdfaid:part>2<.*pdfaid:conformance>B<")
        self.assertTrue(all(line.split()[-5] == "yes" for line in output("pdffonts", protocol).splitlines()[2:]))

    def test_the_same_run_gives_the_same_bytes_and_a_signed_file_stays(self):
        first = self.export(SAMPLE)
        export = [os.environ["READJUST"], "export", self.folder / "out", "--format", "protocol", "--out"]
        output(*export, self.folder / "again")
        self.assertEqual(*({file.name: file.read_bytes() for file in folder.iterdir()} for folder in (first, self.folder / "again")))
        output(*export, first)
        with (first / "old-town.pdf").open("ab") as file:
            file.write(b"\n/ByteRange [0 1 2 3]\n%%EOF\n")
        self.assertIn(b"--force", subprocess.run([*export, first], check=False, capture_output=True).stderr)

    def test_any_european_name_prints_and_nothing_leaves_the_page(self):
        names = ["Žďár", "Łódź", "Ærøskøbing", "İğdır", "Țâțânești", "Ακρόπολη", "Київ", "Ђурђевац", "Երևան", "თბილისი"]
        rows = [f"A,{name},{number},1," for number, name in enumerate([*names, "石", "q" * 700], 1)]
        text = self.text_of(book="\n".join(["station,target,vector_x,vector_y,ref", *rows, f"A,B,3,4,{'wordy ' * 3000}"]), control="point,x,y\nA,0,0")
        for name in [*names, "[U+77F3]"]:
            self.assertIn(name, text)
        self.assertEqual(text.count("wordy"), 2 * 3000)
        self.assertGreaterEqual(text.count("q"), 3 * 700)
        boxes = [[*map(float, box)] for box in WORD.findall(output("pdftotext", "-bbox", self.folder / "protocols/book.pdf", "-"))]
        self.assertTrue(all(left > 40 and top > 30 and right < 802 and bottom < 585 for left, top, right, bottom in boxes))

    def test_a_traverse_has_the_misclosures_that_were_put_into_it(self):
        # It runs due north, so that sides move only x. The angles are 3″ too large each, which the bearings take out again.
        angles = "".join(f"{station},{back},{fore},angle,180 00 03\n" for back, station, fore in ["OAp", "Apq", "pqB", "qBE"])
        sides = "A,,p,distance,100.01\np,,q,distance,100.01\nq,,B,distance,100.01\n"
        text = self.text_of(book=f"station,backsight,target,kind,value\n{angles}{sides}", control="point,x,y\nO,-900,0\nA,0,0\nB,300,0\nE,999,0")
        self.assertRegex(text, "Traverse from (A to B|B to A)")
        self.assertRegex(text, r"angular misclosure is [+-]12.0″ on 4 angles")
        self.assertRegex(text, r"is [+-]0.030 in x and 0.000 in y. That is 0.030 on a length of 300.030 m, or 1 : 10001")

    def test_a_deed_closes_on_its_first_corner(self):
        sides = "A,b,0°,30\nb,c,90°,40.02\nc,d,180°,30\nd,A,270°,40\n"
        self.assertIn("is 0.000 in x and +0.020 in y", self.text_of(book=f"station,target,azimuth,distance\n{sides}", control="point,x,y\nA,0,0"))

    def test_levelling_has_its_loops_and_its_lines_between_bench_marks(self):
        sections = "A,p,1.000\np,q,2.000\nq,A,-2.994\nq,B,1.004\n"
        text = self.text_of(book=f"station,target,dh\n{sections}", control="point,h\nA,10\nB,14")
        # Each section has 5 mm. The line takes the shorter way, against the direction of its section from q to A.
        self.assertRegex(text, r"A ?– ?p ?– ?q ?– ?A 3 \+6.0 8.7")
        self.assertRegex(text, "A ?– ?q ?– ?B 2 -2.0 7.1")


if __name__ == "__main__":
    unittest.main()
