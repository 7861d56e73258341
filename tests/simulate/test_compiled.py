import ast
from pathlib import Path

from gridwright.simulate import source_code

CHECKOUT = Path(__file__).parents[2]
FOLDERS = (*source_code.FOLDERS, "app", "benchmarks", "tests")


def decorators(node):
    return {getattr(one, "id", None) for one in getattr(node, "decorator_list", ())}


def module_of(path):
    return ".".join(["gridwright", *path.relative_to(CHECKOUT).with_suffix("").parts])


def test_only_compiled_code_calls_an_inner_function():
    """It has no entry for Python, so such a call would crash the process."""
    files = (path for folder in FOLDERS for path in (CHECKOUT / folder).rglob("*.py"))
    trees = {module_of(path): ast.parse(path.read_bytes()) for path in files}
    inner = {
        module: {node.name for node in tree.body if "inner" in decorators(node)}
        for module, tree in trees.items()
    }
    assert "read_step" in inner["gridwright.simulate.convex.offers"]
    calls = []
    for module, tree in trees.items():
        names = set(inner[module])
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                theirs = inner.get(node.module, ())
                names |= {one.asname or one.name for one in node.names if one.name in theirs}
        python = (node for node in tree.body if not decorators(node) & {"inner", "kernel"})
        used = {getattr(part, "id", None) for node in python for part in ast.walk(node)}
        calls += [f"{module}: {name}" for name in used & names]
    assert calls == []
