"""The XML of maps: GPX's waypoints, routes and tracks, and the placemarks of KML and KMZ."""

import posixpath
import re
from contextlib import ExitStack
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from mbsviz.files import archive
from mbsviz.files.found import Found
from mbsviz.files.maps.features import Features
from mbsviz.files.result import counted
from mbsviz.files.source import Input
from mbsviz.files.text import pieces
from mbsviz.files.xml import elements, root_name
from mbsviz.solver.checks import InputError

_LAYERS = {"wpt": "waypoints", "rtept": "routes", "trkpt": "tracks"}
_PATHS = {"rte": "route", "trk": "track"}
_TITLES = {"desc": "description", "cmt": "comment", "sym": "symbol"}
_PLANETS = {"mars": "IAU_2015:49900", "moon": "IAU_2015:30100", "sky": "the sky"}
_LOOSE_COMMA = re.compile(r",(?:\s|$|(?<=\s,))")
_SOME_KML = re.compile(r"(?:\S++\s*+){1,5000}")
_KML = ("kml", "Placemark", "NetworkLink", "GroundOverlay", "PhotoOverlay")


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def read_gpx(source: Input) -> Found:
    source.check_count(b"<trkpt", b"<rtept", b"<wpt")
    features, paths = Features(source), {}
    for *way, point in elements(pieces(source), {*_LAYERS, "rpt"}):
        if point.tag == "rpt" or any(own.tag == "extensions" for own in way):
            source.warn(f'Left out the positions of "{point.tag}" elements in an extension.')
            continue
        if "lat" not in point.attrib or "lon" not in point.attrib:
            raise InputError(f"Line {point.get('line')}: a GPX point lacks its lat or lon.")
        own = {_TITLES.get(e.tag, e.tag): t for e in point.iter() if (t := (e.text or "").strip())}
        # A device set to some languages writes decimal commas, which can mean nothing else here.
        position = point.attrib["lon"], point.attrib["lat"], own.pop("ele", "")
        features.add_lists([value.replace(",", ".") or None for value in position])
        if len(way) > 1 and way[1].tag in _PATHS:
            if way[1] not in paths:
                paths[way[1]] = _text(way[1], "name")
            own |= {_PATHS[way[1].tag]: paths[way[1]]} if paths[way[1]] else {}
        features.end(own, _LAYERS[point.tag])
    return features.finish(noun="layer", untyped=True)


def _zipped(source: Input) -> list[str]:
    """The KML files of a KMZ, with the main one first."""
    names = sorted(
        archive.members(source, ".kml"), key=lambda name: (name != "doc.kml", "/" in name)
    )
    return names if source.extension == ".kmz" or "doc.kml" in names else []


def recognise_kml(source: Input) -> bool:
    return root_name(source) in ("kml", "placemark", "folder") or bool(_zipped(source))


def _add_list(source: Input, features: Features, text: str) -> None:
    """Positions have commas inside them and blanks between them, though not in every file."""
    if _LOOSE_COMMA.search(text):
        own = [position.strip(",") for position in text.split()]
        are_whole = all("," in position for position in own)
        text = " ".join(own) if are_whole else re.sub(r"\s*,\s*", ",", text).strip(",")
    if text.count(",") > 2 and len(text.split(None, 1)) == 1:
        source.warn("Positions with only commas between them were read three values at a time.")
        text = re.sub("([^,]*,[^,]*,[^,]*),", r"\1 ", text)
    for part in _SOME_KML.finditer(text):
        features.add_texts(part[0].split(), ",")


def _take_placemark(source: Input, features: Features, mark: Element) -> dict[str, str]:
    own = {
        e.tag: (e.text or "").strip() for e in mark if e.tag in ("name", "description", "address")
    }
    for element in mark.iter():
        tag, text = element.tag, element.text or ""
        if tag == "coordinates":
            _add_list(source, features, text)
        elif tag == "coord":  # of a track, which may have a time with no position
            features.add_lists(text.replace(",", " ").split() or [None, None])
        elif tag == "Location":
            source.warn("Of a 3D model, only the location was read.")
            features.add_lists(
                [_text(element, axis) or 0 for axis in ("longitude", "latitude", "altitude")]
            )
        elif tag == "TimeStamp":
            own["time"] = _text(element, "when")
        elif tag in ("Data", "SimpleData"):
            own.setdefault(element.get("name", "data"), _text(element, "value") or text.strip())
    return own


def _take_file(source: Input, features: Features) -> list[str]:
    """Gives the addresses of the file's network links."""
    source.check_count(b"0 ", b"0\n", b"</coordinates>", b"</gx:coord>")
    links, names = [], {}
    for *way, element in elements(pieces(source), _KML):
        if element.tag == "kml":
            planet = element.get("hint", "").lower().removeprefix("target=")
            features.systems[_PLANETS.get(planet, "")] = None
        elif element.tag == "NetworkLink":
            links.append(_text(element, "*/href"))
        elif element.tag != "Placemark" or any(own.tag == "Update" for own in way):
            source.warn("Left out overlays, or the changes that a tour makes to placemarks.")
        else:
            folders = tuple(own for own in way if own.tag in ("Folder", "Document"))
            if folders not in names:
                names[folders] = _text(folders[-1], "name") if folders else ""
            features.end(_take_placemark(source, features, element), names[folders], folders)
    return links


def read_kml(source: Input) -> Found:
    features, unread = Features(source), _zipped(source)
    queue = [unread.pop(0)] if unread else []
    outside = [] if queue else _take_file(source, features)
    for name in queue:  # a KMZ's main file, and those in it that are linked to
        with ExitStack() as stack:
            inner = archive.stored(source, archive.open_zip(source).open(name), name, stack)
            for link in _take_file(inner, features):
                target = posixpath.normpath(posixpath.join(posixpath.dirname(name), unquote(link)))
                if target in unread:
                    queue.append(unread.pop(unread.index(target)))
                elif target not in queue:
                    outside.append(link)
    archive.warn_of_others(source, unread)
    if outside:
        text = f"Left out {counted(len(outside), 'network link')}, as nothing is fetched."
        if not len(features):
            raise InputError(f"The file holds no points of its own. {text}")
        source.warn(text)
    return features.finish(noun="folder", untyped=True)
