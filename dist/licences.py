"""Prints the licences of all that is linked into the program for one target. Each text is printed once."""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

LICENCE_FILE = re.compile(r"(licen[cs]e|copying|copyright|notice|unlicense)", re.IGNORECASE)
RULE = "=" * 100
# Debian states here the terms of the C runtime that MinGW links in.
MINGW_TERMS = Path("/usr/share/doc/mingw-w64-common/copyright")


def cargo(*words: str) -> str:
    return subprocess.run(["cargo", *words, "--locked"], check=True, stdout=subprocess.PIPE, text=True).stdout


def linked_packages(target: str) -> list[dict[str, Any]]:
    tree = cargo("tree", "--package", "readjust", "--target", target, "--edges", "normal,no-proc-macro", "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    packages = json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", target))["packages"]
    return [own for own in packages if own["source"] and (own["name"], "v" + own["version"]) in linked]


def texts_in(folder: Path) -> list[str]:
    """The licence files of a crate, and those of any C library or typeface that it carries."""
    files = [path for path in sorted(folder.rglob("*")) if path.is_file() and LICENCE_FILE.match(path.name)]
    return [path.read_text(errors="replace").strip() for path in files if path.suffix not in (".rs", ".py", ".h", ".c")]


def main(target: str) -> None:
    print("readjust is built with the Rust standard library (MIT OR Apache-2.0) and with the crates below.")
    print("The texts of MIT and Apache-2.0 also stand in LICENSE-MIT and LICENSE-APACHE.")
    print("The definitions of coordinate systems come from the EPSG dataset, which IOGP owns: https://epsg.org\n")
    users: dict[str, list[str]] = {}
    for package in linked_packages(target):
        name, texts = f"{package['name']} {package['version']}", texts_in(Path(package["manifest_path"]).parent)
        if not (package["license"] or texts):
            sys.exit(f"{name} states no licence, and cannot be handed on.")
        authors = "" if texts or not package["authors"] else ", copyright " + ", ".join(package["authors"])
        print(f"{name}: {package['license'] or 'see its text'}{authors} {package['repository'] or ''}".rstrip())
        for text in dict.fromkeys(texts):
            users.setdefault(text, []).append(name)
    if target.endswith("windows-gnu"):
        users[MINGW_TERMS.read_text()] = ["the MinGW-w64 runtime"]
    for text, names in users.items():
        print(f"\n{RULE}\nThis applies to {', '.join(names)}.\n{RULE}\n\n{text}")


if __name__ == "__main__":
    main(sys.argv[1])
