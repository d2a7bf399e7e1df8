"""Prints a program that uses every public item of a checkout's libraries, as a caller could.

Run it on each release, and keep what it prints beside the programs of the earlier ones:

    python3 tests/released/generate.py CHECKOUT > tests/released/COMMIT.rs
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = Any
# Generated from braess.proto, which may grow and has a check of its own.
GENERATED = "braess_proto::v1"
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "UnsafeUnpin", "TrivialClone"}
# Traits that callers lean on, though no `impl` is written.
AUTO_TRAITS = {"Send", "Sync", "Unpin"}
# rustdoc names an item by where it is defined, which may be a private module.
PUBLIC_MODULES = {
    "core": "std",
    "alloc": "std",
    "std::io::error": "std::io",
    "std::num::nonzero": "std::num",
    "std::net::socket_addr": "std::net",
    "std::future::future": "std::future",
    "std::ops::function": "std::ops",
    "std::str::traits": "std::str",
    "std::iter::traits::collect": "std::iter",
    "std::iter::traits::exact_size": "std::iter",
    "std::iter::traits::iterator": "std::iter",
    "serde_core::ser": "serde",
    "serde_core::de": "serde",
    "tonic::transport::channel::endpoint": "tonic::transport",
    "tonic::transport::error": "tonic::transport",
    "tonic::metadata::encoding": "tonic::metadata::errors",
}


def documents(checkout: Path) -> list[Json]:
    """What rustdoc says of each library. Only rustdoc itself is told to be unstable."""
    with tempfile.TemporaryDirectory() as folder:
        rustdoc = Path(folder, "rustdoc")
        flags = "-Z unstable-options --output-format json"
        rustdoc.write_text(f'#!/bin/sh\nRUSTC_BOOTSTRAP=1 exec rustdoc {flags} "$@"\n')
        rustdoc.chmod(0o755)
        command = ["cargo", "doc", "--workspace", "--lib", "--no-deps"]
        subprocess.run(
            command, cwd=checkout, env=os.environ | {"RUSTDOC": str(rustdoc)}, check=True
        )
    return [
        json.loads(file.read_text()) for file in sorted(checkout.glob("target/doc/braess_*.json"))
    ]


def exports(document: Json, module: Json, prefix: str) -> Iterator[tuple[str, Json]]:
    """Each public path below `module`, with its item unless another crate defines that."""
    for child in module["inner"]["module"]["items"]:
        item = document["index"][str(child)]
        path = f"{prefix}::{item['inner'].get('use', item)['name']}"
        if "use" in item["inner"]:
            item = document["index"].get(str(item["inner"]["use"]["id"]))
        if item and "module" in item["inner"] and path != GENERATED:
            yield from exports(document, item, path)
        else:
            yield path, item


class Program:
    def __init__(self, document: Json, public: dict[str, str]) -> None:
        self.document, self.public, self.own = document, public, ""

    def items(self, ids: list[int]) -> list[Json]:
        return [self.document["index"][str(id)] for id in ids]

    def path(self, path: Json) -> str:
        defined = "::".join(self.document["paths"][str(path["id"])]["path"])
        name = self.public.get(defined, defined)
        for private, public in PUBLIC_MODULES.items():
            name = re.sub(f"^{private}::", f"{public}::", name)
        ((kind, given),) = (path["args"] or {"none": None}).items()
        if kind == "parenthesized":
            output = f" -> {self.type(given['output'])}" if given["output"] else ""
            return f"{name}({', '.join(map(self.type, given['inputs']))}){output}"
        given = given or {"args": [], "constraints": []}
        arguments = [self.type(a["type"]) if "type" in a else "'static" for a in given["args"]]
        for bound in given["constraints"]:
            arguments.append(f"{bound['name']} = {self.type(bound['binding']['equality']['type'])}")
        return f"{name}<{', '.join(arguments)}>" if arguments else name

    def type(self, type_: Json) -> str:
        ((kind, inner),) = type_.items()
        match kind:
            case "primitive" | "generic":
                return self.own if inner == "Self" else str(inner).replace("never", "_")
            case "resolved_path":
                return self.path(inner)
            case "borrowed_ref":
                return f"&'static {'mut ' * inner['is_mutable']}{self.type(inner['type'])}"
            case "tuple":
                return f"({''.join(self.type(part) + ', ' for part in inner)})"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "dyn_trait":
                return f"(dyn {' + '.join(self.path(part['trait']) for part in inner['traits'])})"
            case "impl_trait":
                bounds = [self.path(b["trait_bound"]["trait"]) for b in inner if "trait_bound" in b]
                lasting = [" + 'static" for bound in inner if "outlives" in bound]
                return f"impl {' + '.join(bounds)}{''.join(lasting)}"
        raise NotImplementedError(f"a type of the kind {kind}")

    def call(self, path: str, function: Json) -> str:
        inputs = [self.type(type_) for _, type_ in function["sig"]["inputs"]]
        arguments = ", ".join(f"a{i}" for i in range(len(inputs)))
        is_async = function["header"]["is_async"]
        call = f"{path}({arguments}){'.await' * is_async}"
        output = self.type(function["sig"]["output"] or {"tuple": []})
        body = f"let _: {output} = {call};"
        if output.startswith("impl"):
            body = f"fn takes(_: {output}) {{}} takes({call});"
        parameters = ", ".join(f"a{i}: {type_}" for i, type_ in enumerate(inputs))
        return f"{'async ' * is_async}fn {{name}}({parameters}) {{ {body} }}"

    def pattern(self, path: str, item: Json) -> tuple[str, list[str]]:
        """A pattern that names every field that a caller must name, and checks of their types."""
        shape = next(iter(item["inner"].values()))["kind"]
        ((_, shape),) = shape.items() if isinstance(shape, dict) else [("unit", [])]
        ids: Json = shape["fields"] if isinstance(shape, dict) else shape
        is_open = None in ids or "non_exhaustive" in item["attrs"]
        is_open |= isinstance(shape, dict) and shape["has_stripped_fields"]
        fields = self.items([id for id in ids if id is not None])
        names = [f"{field['name']}: f{i}" for i, field in enumerate(fields)] + [".."] * is_open
        checks = [
            f"let _: &{self.type(f['inner']['struct_field'])} = f{i};" for i, f in enumerate(fields)
        ]
        return f"{path} {{ {', '.join(names)} }}", checks

    def uses(self, path: str, item: Json) -> Iterator[str]:
        ((kind, inner),) = item["inner"].items()
        if kind == "function":
            yield self.call(path, inner)
        elif kind == "constant":
            yield f"const _: {self.type(inner['type'])} = {path};"
        elif kind in ("struct", "enum"):
            lifetimes = ", ".join("'static" for _ in inner["generics"]["params"])
            self.own = f"{path}<{lifetimes}>" if lifetimes else path
            shapes = [(f"{path}::{v['name']}", v) for v in self.items(inner.get("variants", []))]
            patterns = (self.pattern(*shape) for shape in shapes or [(path, item)])
            arms = [f"{pattern} => {{ {' '.join(checks)} }}" for pattern, checks in patterns]
            arms += ["_ => {}"] * (kind == "enum" and "non_exhaustive" in item["attrs"])
            yield f"fn {{name}}(value: &'static {self.own}) {{ match value {{ {' '.join(arms)} }} }}"
            yield from self.implementations(path, inner["impls"])
        else:
            yield f"use {path} as _;"

    def implementations(self, path: str, ids: list[int]) -> Iterator[str]:
        bounds = []
        for block in (item["inner"]["impl"] for item in self.items(ids)):
            trait = block["trait"]
            if not trait:
                for item in self.items(block["items"]):
                    ((kind, inner),) = item["inner"].items()
                    member = f"{path}::{item['name']}"
                    is_call = kind == "function"
                    yield (
                        self.call(member, inner)
                        if is_call
                        else f"const _: {self.type(inner['type'])} = {member};"
                    )
            elif not (
                block["blanket_impl"] or block["is_negative"] or trait["path"] in UNSTABLE_TRAITS
            ):
                is_generic = any("type" in p["kind"] for p in block["generics"]["params"])
                if not is_generic and (not block["is_synthetic"] or trait["path"] in AUTO_TRAITS):
                    bounds.append(f"{self.type(block['for'])}: {self.path(trait)}")
        by_type: dict[str, list[str]] = {}
        for type_, trait in (bound.split(": ", 1) for bound in bounds):
            by_type.setdefault(type_, []).append(trait)
        clauses = ", ".join(f"{type_}: {' + '.join(traits)}" for type_, traits in by_type.items())
        yield f"fn {{name}}() where {clauses} {{}}"


def main(checkout: Path) -> None:
    found = []
    for document in documents(checkout):
        root = document["index"][str(document["root"])]
        found += [(document, path, item) for path, item in exports(document, root, root["name"])]
    public = {"::".join(d["paths"][str(i["id"])]["path"]): path for d, path, i in found if i}
    print("// Made by generate.py.")
    for number, (document, path, item) in enumerate(found):
        uses = Program(document, public).uses(path, item) if item else [f"use {path} as _;"]
        for index, use in enumerate(uses):
            print(use.replace("{name}", f"use_{number}_{index}"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
