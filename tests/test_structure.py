"""What keeps the source easy to inherit, beyond the layers that import-linter checks."""

import graphlib

import grimp


def test_no_modules_import_each_other_in_a_ring():
    graph = grimp.build_graph("mbsviz", cache_dir=None)
    # The package's own __init__ is the public interface, which imports late.
    modules = graph.modules - {"mbsviz"}
    imports = {name: graph.find_modules_directly_imported_by(name) & modules for name in modules}
    assert set(graphlib.TopologicalSorter(imports).static_order()) == modules
