"""KML and KMZ: the positions of placemarks. Cameras, overlays and regions are not places."""

import posixpath
import re
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from urllib.parse import unquote

import numpy as np

from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps.features import Features
from mbsviz.files.result import counted, quoted
from mbsviz.files.source import Input
from mbsviz.files.streams import archive, census
from mbsviz.files.streams.records import not_a_number, number
from mbsviz.files.streams.xml_stream import Element, elements, root_name, text_of
from mbsviz.solver.checks import InputError

_OWN_TEXT = ("name", "description", "address")
_AXES = ("longitude", "latitude", "altitude")
_PLANETS = {"mars": "IAU_2015:49900", "moon": "IAU_2015:30100", "sky": "the sky"}
_LISTED = re.compile(rb"coordinates>([^<]*)")


def _zipped(source: Input) -> list[str]:
    """The KML files of a KMZ, with the main one first."""
    names = [name for name in archive.files(source) if name.lower().endswith(".kml")]
    names.sort(key=lambda name: (name != "doc.kml", "/" in name))
    return names if source.extension == ".kmz" or "doc.kml" in names else []


def recognise(source: Input) -> bool:
    return root_name(source) in ("kml", "placemark", "folder") or bool(_zipped(source))


def _add(features: Features, words: Sequence[str], element: Element) -> None:
    values = []
    for word in words:
        if (value := number(word)) is None:
            raise not_a_number(word, f"Line {element.line}", ",")
        values.append(value)
    if len(values) not in (2, 3):
        raise InputError(
            f"Line {element.line}: {quoted(','.join(words))} is not a longitude and a latitude, "
            "with or without an altitude."
        )
    features.add(*values)


def _add_list(source: Input, features: Features, element: Element) -> None:
    """Positions have commas inside them and blanks between them, though not in every file."""
    positions = (text := element.text).split()
    if len(positions) > 20 and "_" not in text:
        with suppress(ValueError):
            if (block := np.loadtxt(positions, delimiter=",", comments=None, ndmin=2)).shape[1] in (
                2,
                3,
            ):
                features.add_block(block)
                return
    if not all(own.strip(",").count(",") in (1, 2) for own in positions):
        positions = re.sub(r" ?, ?", ",", " ".join(positions)).split()
    for position in positions:
        words = position.strip(",").split(",")
        if len(words) > 3 and not len(words) % 3:
            source.warn("Positions with only commas between them were read three values at a time.")
            for i in range(0, len(words), 3):
                _add(features, words[i : i + 3], element)
        else:
            _add(features, words, element)


def _take(
    source: Input, features: Features, element: Element, parent: Element, mark: Element
) -> None:
    """An element somewhere inside the placemark `mark`."""
    name = element.name
    if name == "coordinates":
        _add_list(source, features, element)
    elif name == "coord":  # of a track, which may have a time with no position
        _add(features, element.text.replace(",", " ").split() or ["nan", "nan"], element)
    elif name in _AXES and parent.name == "Location":
        parent.found[name] = element.text
    elif name == "Location":
        source.warn("Of a 3D model, only the location was read.")
        _add(features, [str(element.found.get(axis, 0)) for axis in _AXES], element)
    elif name in _OWN_TEXT and parent is mark:
        mark.found[name] = element.text
    elif name == "when" and parent.name == "TimeStamp":
        mark.found["time"] = element.text
    elif name == "SimpleData" or (name == "value" and parent.name == "Data"):
        key = (parent if name == "value" else element).attributes.get("name", "data")
        mark.found.setdefault(key, element.text)


class _KmlCounter:
    """Counts positions by their commas, in blocks that may end inside a list of them."""

    def __init__(self) -> None:
        self._inside = False

    def __call__(self, block: bytes) -> int:
        block = b"coordinates>" * self._inside + block
        self._inside = block.rfind(b"coordinates>") > block.rfind(b"<")
        if block.count(b",") <= 2 * (lists := block.count(b"</coordinates>")):
            return lists + block.count(b"</gx:coord>")
        own = b" ".join(_LISTED.findall(block)).replace(b"\n", b" ")
        commas = own.count(b",")
        # Where no blank touches a comma, each run of commas is a position.
        runs = 0 if b", " in own or b" ," in own else own.translate(None, b"0.-+eE").count(b", ")
        return max(runs, commas // 3) + block.count(b"</gx:coord>")


def _folder(mark: Element, file: str) -> tuple[str, tuple[object, ...]]:
    """The name of the folder that holds a placemark, and the way to that folder."""
    folders = [e for e in mark.ancestors() if e.name in ("Folder", "Document")]
    way = (own.found.setdefault("key", object()) for own in reversed(folders))
    return str(folders[0].found.get("name", "") if folders else ""), (file, *way)


def _take_file(source: Input, features: Features, file: str = "") -> list[str]:
    """Gives the addresses of the file's network links."""
    census.check(source, _KmlCounter(), len(features))
    links = []
    for element in elements(text_of(source), "KML", long=("coordinates",)):
        parent, name = element.parent, element.name
        mark = element.inside("Placemark")
        if name in ("Placemark", "coordinates", "coord", "Location") and element.inside("Update"):
            source.warn("Left out the changes that a tour or an update makes to placemarks.")
        elif name == "Placemark":
            features.end(element.found, *_folder(element, file))
        elif name == "href" and parent and parent.name in ("Link", "Url"):
            links += [element.text] if element.inside("NetworkLink") else []
        elif parent and mark:
            _take(source, features, element, parent, mark)
        elif parent and name == "name":
            parent.found["name"] = element.text
        elif name in ("coordinates", "LatLonBox"):
            source.warn("Left out overlays or other shapes that belong to no placemark.")
        elif name == "kml":
            target = element.attributes.get("hint", "").lower().removeprefix("target=")
            features.state(_PLANETS.get(target, ""))
    return links


def _take_archive(source: Input, features: Features) -> list[str]:
    """A KMZ's main file, and those in it that are linked to. Gives the other links."""
    names = _zipped(source)
    queue, unread, outside = deque(names[:1]), set(names[1:]), []
    with archive.open_zip(source) as zipped:
        while queue:
            name = queue.popleft()
            with ExitStack() as stack:
                links = _take_file(archive.member(source, zipped, name, stack), features, name)
            for link in links:
                target = posixpath.normpath(posixpath.join(posixpath.dirname(name), unquote(link)))
                if target in unread:
                    unread.remove(target)
                    queue.append(target)
                elif target not in zipped.NameToInfo:
                    outside.append(link)
    archive.left_out(source, sorted(unread))
    return outside


def read(source: Input) -> Collector:
    features = Features(source, untyped=True, noun="placemark")
    links = _take_archive(source, features) if _zipped(source) else _take_file(source, features)
    if links:
        text = (
            f"Left out {counted(len(links), 'network link')}, as nothing is fetched. "
            "Save the linked places as KML, and open that."
        )
        if not len(features):
            raise InputError(f"The file holds no points of its own. {text}")
        source.warn(text)
    collector = features.finish(noun="folder")
    way = features.chosen
    if isinstance(way, tuple) and any(k != way and k[: len(way)] == way for k in features.layers):
        source.warn("Left out the folders inside the one that was chosen.")
    return collector
