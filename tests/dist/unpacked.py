"""What both archives must hold, and the tutorial as a new user would type it."""

import re
import shutil
import subprocess
from pathlib import Path


def unpack(archive, scratch):
    shutil.unpack_archive(archive, scratch)
    (home,) = Path(scratch).glob("readjust-*")
    assert len(list((home / "completions").iterdir())) == 4
    licences = (home / "LICENSES-THIRD-PARTY.txt").read_text()
    for part in ["polars-core", "faer", "mimalloc", "Bitstream", "Permission is hereby granted"]:
        assert part in licences, part
    for page in [home / "README.md", *home.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), f"{page.name} links to {link}, which the archive lacks"
    return home


def follow_the_tutorial(home, folder, program, environment):
    commands = 0
    for head, body in re.findall(r"```([^\n]*)\n(.*?)```", (home / "docs/tutorial.md").read_text(), re.DOTALL):
        if " " in head:
            path = folder / head.split()[1]
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(body)
        for command in body.split("$ readjust ")[1:]:
            words, *lines = command.splitlines()
            done = subprocess.run([*program, *words.split()], cwd=folder, env=environment, capture_output=True, check=False)
            printed = done.stdout.decode().replace("\\", "/")
            assert done.returncode == 0, (words, printed, done.stderr)
            for line in lines:
                assert all(part.strip() in printed for part in line.split("…")), (line, printed)
            commands += 1
    assert commands >= 6 and list(folder.glob("protocols/*.pdf"))
