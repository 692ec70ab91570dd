"""The Linux archive runs the sample and the tutorial with nothing on the path but itself."""

import subprocess
import sys
import tempfile
from pathlib import Path

from unpacked import follow_the_tutorial, unpack

with tempfile.TemporaryDirectory() as scratch:
    home = unpack(sys.argv[1], scratch)
    bare = {"PATH": str(home)}
    subprocess.run(["readjust", "reprocess", "data/sample", "--out", "out", "--quiet"], cwd=home, env=bare, check=True)
    assert (home / "out/report/index.html").is_file()
    follow_the_tutorial(home, Path(scratch, "desk"), ["readjust"], bare)
print("The Linux archive runs the sample and the tutorial without Rust.")
