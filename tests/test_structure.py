"""What keeps the source easy to inherit, beyond the layers that import-linter checks."""

import graphlib

import grimp
import pytest

from mbsviz.solver import problems


def test_no_modules_import_each_other_in_a_ring():
    graph = grimp.build_graph("mbsviz", cache_dir=None)
    # The package's own __init__ is the public interface, which imports late.
    modules = graph.modules - {"mbsviz"}
    imports = {name: graph.find_modules_directly_imported_by(name) & modules for name in modules}
    assert set(graphlib.TopologicalSorter(imports).static_order()) == modules


def test_a_second_problem_keeps_its_place_unless_its_reach_is_unknown(monkeypatch):
    class Second(problems.Sphere):
        pass

    class Halved(problems.Sphere):
        reach = staticmethod(lambda distances, columns: distances / 2)

    monkeypatch.setitem(problems.PROBLEMS, "second", problems._on_plane(Second))
    assert problems.kind_taking([], problems.PLANE, "second") == "second"
    assert problems.kind_taking(["radii"], problems.PLANE, "second") == "balls"
    with pytest.raises(TypeError, match="Halved"):
        problems._on_plane(Halved)
