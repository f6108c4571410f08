"""What keeps the source easy to inherit, beyond the layers that import-linter checks."""

import ast
import graphlib
from collections import defaultdict
from pathlib import Path

import grimp

import mbsviz


def test_no_modules_import_each_other_in_a_ring():
    graph = grimp.build_graph("mbsviz", cache_dir=None)
    # The package's own __init__ is the public interface, which imports late.
    modules = graph.modules - {"mbsviz"}
    imports = {name: graph.find_modules_directly_imported_by(name) & modules for name in modules}
    assert set(graphlib.TopologicalSorter(imports).static_order()) == modules


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in Path(mbsviz.__file__).parent.rglob("*.py"):
        for node in ast.parse(path.read_bytes()).body:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(path.name)
    assert len(homes) > 200
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
