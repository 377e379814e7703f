"""Checks that includes point one way, and that no two types share a name.

Each layer may use only itself and the layers below it, and within a layer no subfolders or modules
may include each other in a circle. A module is a header with the source file of its name.
"""

import graphlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# From the bottom up. Layers that stand side by side do not see each other.
LEVELS = [
    ["src/include"],
    ["src/base"],
    ["src/process", "src/parallel"],
    ["src/beams", "src/amplitude"],
    ["src/cuts"],
    ["src/card"],
    ["src/sampler", "src/events"],
    ["src/records"],
    ["src/run", "src/report"],
    ["tuning"],
    ["jobs"],
    ["benchmarks"],
    ["src/api"],
]
# These see the public header and nothing else of the library.
CLIENTS = ["src/cli", "examples"]
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')
COMMENT_OR_LITERAL = re.compile(r"""/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'""", re.S)
ATTRIBUTE = re.compile(r"__attribute__\s*\(\(.*?\)\)+")
INNERMOST_BRACES = re.compile(r"\{[^{}]*\}")


def permissions() -> dict[str, list[str]]:
    allowed = {client: [client, "src/include"] for client in CLIENTS}
    below: list[str] = []
    for level in LEVELS:
        allowed.update({layer: [layer, *below] for layer in level})
        below += level
    return allowed


def find_header(name: str, source: Path) -> Path | None:
    """The project's file that an include names, or None for a system header."""
    for folder in (source.parent, ROOT / "src/include", ROOT / "src", ROOT, ROOT / "tests"):
        if (folder / name).is_file():
            return (folder / name).resolve()
    return None


def includes(layer: str) -> Iterator[tuple[Path, int, Path]]:
    """Each include of a project's file, as its source, its line and the header."""
    for source in sorted((ROOT / layer).rglob("*.[ch]")):
        for number, line in enumerate(source.read_text(encoding="utf-8").splitlines(), 1):
            match = INCLUDE.match(line)
            if match and (header := find_header(match[1], source)):
                yield source.relative_to(ROOT), number, header.relative_to(ROOT)


def include_faults() -> Iterator[str]:
    allowed = permissions()
    for folder in sorted((ROOT / "src").iterdir()):
        if f"src/{folder.name}" not in allowed:
            yield f"src/{folder.name}: not a known layer; add it to .ci/check_includes.py"
    for layer, visible in allowed.items():
        for source, number, header in includes(layer):
            if not any(header.is_relative_to(other) for other in visible):
                yield f"{source}:{number}: {layer} may not include {header}"


def circle_faults() -> Iterator[str]:
    modules: defaultdict[Path, set[Path]] = defaultdict(set)
    folders: defaultdict[Path, set[Path]] = defaultdict(set)
    for layer in permissions():
        for source, _, header in includes(layer):
            modules[source.with_suffix("")] |= {header.with_suffix("")} - {source.with_suffix("")}
            folders[source.parent] |= {header.parent} - {source.parent}
    for graph in (modules, folders):
        try:
            graphlib.TopologicalSorter(graph).prepare()
        except graphlib.CycleError as circle:
            yield "a circle of includes: " + " -> ".join(map(str, reversed(circle.args[1])))


def defined_types(source: Path) -> set[str]:
    """The names of the types whose contents a file gives. A forward declaration gives none."""
    code = ATTRIBUTE.sub("", COMMENT_OR_LITERAL.sub(" ", source.read_text(encoding="utf-8")))
    code = code.replace("extern   {", "")  # what is left of extern "C"
    names = set(re.findall(r"\b(?:struct|union|enum)\s+(\w+)\s*\{", code))
    while True:
        for declaration in re.findall(r"\btypedef\b([^;{}]*);", code):
            forward = re.fullmatch(r"\s*(?:struct|union|enum)\s+(\w+)\s+\1\s*", declaration)
            pointer_to_function = re.search(r"\(\s*\*\s*(\w+)\s*\)", declaration)
            name = pointer_to_function or re.search(r"(\w+)\s*(?:[\[(].*)?$", declaration, re.S)
            if name and not forward:
                names.add(name[1])
        code, collapsed = INNERMOST_BRACES.subn("@", code)
        if not collapsed:
            return names


def type_faults() -> Iterator[str]:
    first: dict[str, Path] = {}
    for folder in ("src", "tuning", "jobs", "benchmarks"):
        for source in sorted((ROOT / folder).rglob("*.[ch]")):
            place = source.relative_to(ROOT)
            for name in sorted(defined_types(source)):
                if first.setdefault(name, place) != place:
                    yield f"{place}: {first[name]} already has a type {name}; rename one of them"


if __name__ == "__main__":
    sys.exit("\n".join([*include_faults(), *circle_faults(), *type_faults()]) or 0)
