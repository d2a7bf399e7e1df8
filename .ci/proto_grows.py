"""Fails if braess.proto has lost or changed anything that it had at the commit given."""

import re
import subprocess
import sys
from pathlib import Path


def declarations(text: str) -> set[str]:
    """Every message, field, value and call, each with the blocks that hold it."""
    found: set[str] = set()
    blocks: list[str] = []
    for words, end in re.findall(r"([^{};]*)([{};])", re.sub(r"//.*", "", text)):
        statement = " ".join(re.findall(r"\w+|\S", words))
        if statement:
            found.add(": ".join([*blocks, statement]))
        if end == "{":
            blocks.append(statement)
        elif end == "}":
            blocks.pop()
    return found


def main(release: str) -> int:
    (path,) = subprocess.check_output(["git", "ls-files", "*braess.proto"], text=True).split()
    released = subprocess.check_output(["git", "show", f"{release}:{path}"], text=True)
    lost = sorted(declarations(released) - declarations(Path(path).read_text()))
    for declaration in lost:
        print(f"{path} has lost or changed: {declaration}")
    return int(bool(lost))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
