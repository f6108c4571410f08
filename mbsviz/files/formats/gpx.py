"""GPX: the waypoints, and the points of routes and tracks."""

import math

from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps.features import Features
from mbsviz.files.result import quoted
from mbsviz.files.source import Input
from mbsviz.files.streams import census
from mbsviz.files.streams.records import not_a_number, number
from mbsviz.files.streams.xml_stream import Element, elements, root_name, text_of
from mbsviz.solver.checks import InputError

_LAYERS = {"wpt": "waypoints", "rtept": "routes", "trkpt": "tracks"}
_PATHS = {"rte": "route", "trk": "track"}
_TITLES = {"desc": "description", "cmt": "comment", "sym": "symbol"}


def recognise(source: Input) -> bool:
    return root_name(source) == "gpx"


def _number(element: Element, text: object) -> float:
    # A device set to some languages writes decimal commas, which can mean nothing else here.
    if (value := number(str(text or ""), ",")) is None:
        raise not_a_number(str(text), f"Line {element.line}", ",")
    return value


def read(source: Input) -> Collector:
    census.check(source, census.marks(b"<trkpt", b"<rtept", b"<wpt"))
    features = Features(source, untyped=True)
    for element in elements(text_of(source), "GPX", long=()):
        if element.name in _LAYERS and not element.inside("extensions"):
            own = element.found
            if "lat" not in element.attributes or "lon" not in element.attributes:
                raise InputError(f"Line {element.line}: a GPX point lacks its lat or lon.")
            x, y = (_number(element, element.attributes[key]) for key in ("lon", "lat"))
            features.add(x, y, _number(element, own.pop("ele")) if "ele" in own else math.nan)
            if (path := element.inside(*_PATHS)) and "name" in path.found:
                own[_PATHS[path.name]] = path.found["name"]
            features.end(own, _LAYERS[element.name])
        elif "lat" in element.attributes and "lon" in element.attributes:
            source.warn(f"Left out the positions of {quoted(element.name)} elements, an extension.")
        elif (text := element.text) and (owner := element.inside(*_LAYERS, *_PATHS)):
            owner.found.setdefault(_TITLES.get(element.name, element.name), text)
    return features.finish(noun="layer")
