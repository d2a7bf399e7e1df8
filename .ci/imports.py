"""Fails if the modules of any crate import each other in a circle.

An import counts towards the file that defines the item, whatever re-exports it on the way. Folders
are held to the rule as well as files. Tests are not.
"""

import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Module = tuple[str, ...]
USE = re.compile(r"(pub(?:\([^)]*\))?\s+)?\buse\s+([^;]+);")


def source(file: Path) -> str:
    """The file's code, without comments, strings and the tests at its end."""
    code = re.sub(r'//[^\n]*|\'\\?"\'|"(?:\\.|[^"\\])*"', "", file.read_text(), flags=re.DOTALL)
    return re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", code)[0]


def paths(tree: str) -> Iterator[tuple[Module, str]]:
    """Each path of a `use` tree, with the name that it binds."""
    prefixes: list[Module] = [()]
    path: Module = ()
    alias = ""
    for token in re.findall(r"\bas\s+\w+|[\w*]+|[{},]", tree + ","):
        if token == "{":
            prefixes.append(prefixes[-1] + path)
        elif token in "},":
            if path:
                whole = prefixes[-1] + (() if path == ("self",) else path)
                yield whole, alias or whole[-1]
            if token == "}":
                prefixes.pop()
        elif token.split()[0] == "as":
            alias = token.split()[1]
            continue
        else:
            path += (token,)
            continue
        path, alias = (), ""


class Crate:
    def __init__(self, folder: Path) -> None:
        self.code: dict[Module, str] = {}
        for file in folder.rglob("*.rs"):
            parts = file.relative_to(folder).with_suffix("").parts
            if "tests" not in parts:
                self.code[parts[:-1] if parts[-1] in ("mod", "lib", "main") else parts] = source(
                    file
                )
        self.bound = {
            module: {name: path for _, tree in USE.findall(code) for path, name in paths(tree)}
            for module, code in self.code.items()
        }

    def definer(self, module: Module, path: Module) -> Module | None:
        """The module that defines what `path` names in `module`; None if another crate does."""
        for position, name in enumerate(path):
            bound = self.bound[module].get(name)
            if name in ("crate", "super", "self"):
                module = {"crate": (), "super": module[:-1], "self": module}[name]
            elif (*module, name) in self.code:
                module = (*module, name)
            elif bound and bound[0] != name:
                return self.definer(module, bound + path[position + 1 :])
            else:
                return module if position else None
        return module

    def imports(self, module: Module) -> set[Module]:
        code = self.code[module]
        used = [path for public, tree in USE.findall(code) if not public for path, _ in paths(tree)]
        used += [
            tuple(path.split("::")) for path in re.findall(r"\w+(?:::\w+)+", USE.sub("", code))
        ]
        found = (self.definer(module, path) for path in used)
        return {other for other in found if other is not None and other != module}

    def circle(self) -> list[Module]:
        graph: dict[Module, set[Module]] = defaultdict(set)
        for module in self.code:
            for other in self.imports(module):
                # Each end is lifted to the level at which their paths part. A folder's own file is
                # one of its parts.
                ends = (*module, "mod"), (*other, "mod")
                depth = next(i for i, (a, b) in enumerate(zip(*ends, strict=False)) if a != b) + 1
                graph[ends[0][:depth]].add(ends[1][:depth])
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            return list(reversed(error.args[1]))
        return []


def main() -> int:
    roots = subprocess.check_output(["git", "ls-files", "*src/lib.rs", "*src/main.rs"], text=True)
    circles = {folder: Crate(folder).circle() for folder in (Path(r).parent for r in roots.split())}
    for folder, circle in circles.items():
        if circle:
            print(f"{folder}: " + " imports ".join("::".join(module) for module in circle))
    return int(any(circles.values()))


if __name__ == "__main__":
    sys.exit(main())
