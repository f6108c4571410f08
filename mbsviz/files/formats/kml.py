"""KML and KMZ: the positions of placemarks. Cameras, overlays and regions are not places."""

import posixpath
import re
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack
from urllib.parse import unquote

from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps.features import Features, System
from mbsviz.files.result import counted, quoted
from mbsviz.files.source import Input
from mbsviz.files.streams import archive
from mbsviz.files.streams.records import not_a_number, number
from mbsviz.files.streams.xml_stream import Element, elements, root_name, text_of
from mbsviz.solver.checks import InputError

_OWN_TEXT = ("name", "description", "address")
_AXES = ("longitude", "latitude", "altitude")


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


def _take(features: Features, element: Element, parent: Element, mark: Element) -> None:
    """An element somewhere inside the placemark `mark`."""
    name = element.name
    if name == "coordinates":
        text = re.sub(r" ?, ?", ",", " ".join(element.text.split()))
        for position in text.split():
            _add(features, position.rstrip(",").split(","), element)
    elif name == "coord" and element.text:  # of a track, which may skip a time
        _add(features, element.text.replace(",", " ").split(), element)
    elif name in _AXES and parent.name == "Location":
        parent.found[name] = element.text
    elif name == "Location":  # of a model
        _add(features, [str(element.found.get(axis, 0)) for axis in _AXES], element)
    elif name in _OWN_TEXT and parent is mark:
        mark.found[name] = element.text
    elif name == "when" and parent.name == "TimeStamp":
        mark.found["time"] = element.text
    elif name == "SimpleData" or (name == "value" and parent.name == "Data"):
        key = (parent if name == "value" else element).attributes.get("name", "data")
        mark.found.setdefault(key, element.text)


def _take_file(source: Input, features: Features) -> list[str]:
    """Gives the addresses of the file's network links."""
    links = []
    for element in elements(text_of(source), "KML"):
        parent = element.parent
        if element.name == "Placemark":
            folder = element.inside("Folder", "Document")
            features.end(element.found, str(folder.found.get("name", "") if folder else ""))
        elif element.name == "href" and parent and parent.name in ("Link", "Url"):
            links += [element.text] if element.inside("NetworkLink") else []
        elif parent and (mark := element.inside("Placemark")):
            _take(features, element, parent, mark)
        elif parent and element.name == "name":
            parent.found["name"] = element.text
    return links


def _take_archive(source: Input, features: Features) -> list[str]:
    """A KMZ's main file, and those in it that are linked to. Gives the other links."""
    names = _zipped(source)
    queue, unread, outside = deque(names[:1]), set(names[1:]), []
    with archive.open_zip(source) as zipped:
        while queue:
            name = queue.popleft()
            with ExitStack() as stack:
                links = _take_file(archive.member(source, zipped, name, stack), features)
            for link in links:
                target = posixpath.normpath(posixpath.join(posixpath.dirname(name), unquote(link)))
                if target in unread:
                    unread.remove(target)
                    queue.append(target)
                elif target not in zipped.NameToInfo:
                    outside.append(link)
    return outside


def read(source: Input) -> Collector:
    features = Features(source, untyped=True)
    links = _take_archive(source, features) if _zipped(source) else _take_file(source, features)
    if links:
        text = (
            f"Left out {counted(len(links), 'network link')}, as nothing is fetched. "
            "Save the linked places as KML, and open that."
        )
        if not len(features):
            raise InputError(f"The file holds no points of its own. {text}")
        source.warnings.append(text)
    return features.finish(System(), "folder")
