"""The atoms of PDB, mmCIF, and MOL or SDF files. Of several models, one is read."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from mbsviz.files import layers
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps.features import Features
from mbsviz.files.maps.systems import System
from mbsviz.files.source import Input
from mbsviz.files.streams.records import cut_short, not_a_number, number
from mbsviz.files.streams.text import TextLines, content, head_lines, is_text, whole_number
from mbsviz.solver.checks import InputError

# The number of its model, its line, its coordinates as written, and what else is known of it.
_Atom = tuple[int, int, list[str], dict[str, str]]

_PDB_ATOM = re.compile(r"(?:ATOM[ \d]{2}|HETATM).{24}(?:[ \d-]{4}\.\d{3}){3}")
_PDB_TITLE = re.compile(r"(?:HEADER|TITLE |COMPND|CRYST1|REMARK|SOURCE|OBSLTE|CAVEAT) ")
_PDB_FIELDS = {
    "atom": slice(12, 16),
    "residue": slice(17, 21),
    "chain": slice(21, 22),
    "residue number": slice(22, 27),
    "occupancy": slice(54, 60),
    "B factor": slice(60, 66),
    "element": slice(76, 78),
}
_DECIMAL = re.compile(r"-?\d+\.\d+")
_CIF_FIELDS = {
    "atom": ("auth_atom_id", "label_atom_id"),
    "residue": ("auth_comp_id", "label_comp_id"),
    "chain": ("auth_asym_id", "label_asym_id"),
    "residue number": ("auth_seq_id", "label_seq_id"),
    "occupancy": ("occupancy",),
    "B factor": ("b_iso_or_equiv",),
    "element": ("type_symbol",),
}
_CIF_WORD = re.compile(r"""'(.*?)'(?=\s|$)|"(.*?)"(?=\s|$)|(\S+)""")
_MOL_COUNTS = re.compile(r"[ \d]{6}.*V[23]000\s*")


def _gather(source: Input, atoms: Iterable[_Atom], noun: str) -> Collector:
    features = Features(source, untyped=True)
    asked = 1 if source.sheet is None else whole_number(str(source.sheet))
    model = 0
    for model, line, words, known in atoms:
        if model == asked:
            values = [number(word, source.decimal) for word in words]
            if None in values:
                raise not_a_number(words[values.index(None)], f"Line {line}", source.decimal)
            features.add(*values)  # type: ignore[arg-type]
            features.end({key: text for key, text in known.items() if text})
    if not model:
        raise InputError("The file holds no points: it lists no atoms.")
    if layers.pick(source, [str(i + 1) for i in range(model)], noun) is None and model > 1:
        source.warn(f"Read the first of {model:,} {noun}s. Choose another with --sheet.")
    return features.finish(System(unit="Å"))


def _named(known: dict[str, str]) -> dict[str, str]:
    parts = (known.get(key) for key in ("chain", "residue", "residue number", "atom"))
    return {"name": " ".join(filter(None, parts))} | known


def recognise_pdb(source: Input) -> bool:
    lines = head_lines(source) if is_text(source) else []
    # The remarks of an entry in the archive run far past the head.
    titled = len(lines) > 3 and all(map(_PDB_TITLE.match, lines[:3]))
    return titled or any(map(_PDB_ATOM.match, lines))


def _pdb_atoms(source: Input) -> Iterator[_Atom]:
    lines, model, ended = TextLines(source), 0, True
    for line in lines:
        if line.startswith(("ENDMDL", "MODEL ")) or line.rstrip() == "END":
            ended = True
        elif line.lstrip().startswith(("ATOM", "HETATM")):
            model, ended = model + ended, False
            if _PDB_ATOM.match(line):
                fields = list(_PDB_FIELDS.items())[: 4 if source.extension == ".pqr" else None]
                known = {key: line[place].strip() for key, place in fields}
                yield model, lines.number, [line[i : i + 8] for i in (30, 38, 46)], _named(known)
                continue
            # PQR and some modelling programs do not keep to the columns.
            words = re.sub(r"(?<=\d)-(?=\d+\.)", " -", line).split()
            at = next((i for i, word in enumerate(words) if _DECIMAL.fullmatch(word)), 0)
            position = words[at : at + 3]
            if not at or len(position) < 3 or not all(map(_DECIMAL.fullmatch, position)):
                raise InputError(f"Line {lines.number}: this PDB atom has no x, y and z.")
            yield model, lines.number, position, {"name": " ".join(words[2:at])}


def read_pdb(source: Input) -> Collector:
    return _gather(source, _pdb_atoms(source), "model")


def recognise_cif(source: Input) -> bool:
    lines = list(content(iter(head_lines(source)))) if is_text(source) else []
    tags = any(line.lstrip().startswith(("_", "loop_")) for line in lines[1:4])
    return tags and re.fullmatch(r"\s*data_\S*\s*", lines[0]) is not None


def _cif_rows(lines: TextLines) -> Iterator[dict[str, str]]:
    """The rows of the next table of atoms. A row may go on over several lines."""
    names: list[str] = []
    words: list[str] = []
    for line in (line.strip() for line in content(lines)):
        if line.lower().startswith(("_atom_site.", "_atom_site_fract")):
            name, *value = line.lower().split()
            names.append(name.removeprefix("_atom_site."))
            words += line.split()[1:] if value else []  # a lone atom is not in a loop
        elif names and line.startswith(("_", "loop_", "data_")):
            break
        elif names:
            words += ["".join(parts) for parts in _CIF_WORD.findall(line)]
            while len(words) >= len(names):
                yield dict(zip(names, words, strict=False))
                del words[: len(names)]
    if words and len(words) != len(names):
        raise InputError(f"Line {lines.number}: the table of atoms is cut short.")
    if words:
        yield dict(zip(names, words, strict=True))


def _cif_atoms(source: Input) -> Iterator[_Atom]:
    """Each data block has its own table, whose models follow those of the blocks before."""
    lines, model, last = TextLines(source), 0, None
    tables = (_cif_rows(lines) for _ in iter(lambda: bool(lines.peek(1)), False))
    for block, row in ((k, row) for k, rows in enumerate(tables) for row in rows):
        if not model and not all(f"cartn_{axis}" in row for axis in "xyz"):
            raise InputError(
                "This is a crystal's CIF with fractional coordinates, which mbsviz does not read. "
                "Convert it with: obabel FILE -O points.xyz."
            )
        if (own := (block, row.get("pdbx_pdb_model_num", ""))) != last:
            model, last = model + 1, own
        known = {
            key: next((row[tag] for tag in tags if row.get(tag, ".") not in (".", "?")), "")
            for key, tags in _CIF_FIELDS.items()
        }
        yield model, lines.number, [row.get(f"cartn_{axis}", "") for axis in "xyz"], _named(known)


def read_cif(source: Input) -> Collector:
    return _gather(source, _cif_atoms(source), "model")


def recognise_mol(source: Input) -> bool:
    return is_text(source) and any(map(_MOL_COUNTS.fullmatch, head_lines(source)[:6]))


def _molecule(lines: TextLines, counts: str) -> Iterator[tuple[list[str], str]]:
    """The position and element of each atom under a line of counts."""
    if "V3000" in counts:
        inside, held = False, ""
        for line in lines:
            text = held + line.rstrip().removeprefix("M  V30 ")
            held, words = (text[:-1], []) if text.endswith("-") else ("", text.split())
            if words in (["END", "ATOM"], ["M", "END"]):
                return
            if inside and words:
                yield [*words[2:5], "x", "x", "x"][:3], "".join(words[1:2])
            inside = inside or words == ["BEGIN", "ATOM"]
        raise InputError("The file is cut short: its list of atoms does not end.")
    count, found = whole_number(counts[:3]) or 0, 0
    for line in islice(lines, count):
        found += 1
        if line[5:26:10] == "...":  # wide numbers may touch
            yield [line[i : i + 10] for i in (0, 10, 20)], line[31:34].strip()
        else:
            words = [*line.split(), "x", "x", "x", ""]
            yield words[:3], words[3]
    if found < count:
        raise cut_short(count, found, "atom")


def _mol_atoms(source: Input) -> Iterator[_Atom]:
    lines, model = TextLines(source), 0
    while header := list(islice(lines, 3)):
        marked = (line for line in chain(header, islice(lines, 3)) if _MOL_COUNTS.fullmatch(line))
        if (counts := next(marked, None)) is None:
            if model and any(map(str.strip, chain(header, lines))):
                source.warn(f"Left out what follows molecule {model}, which is not understood.")
            if model or not any(map(str.strip, header)):
                return
            raise InputError('This is not a MOL or SDF file: it has no "V2000" or "V3000" line.')
        model += 1
        if "".join(header[1:2])[20:22] == "2D" and str(source.sheet or 1) == str(model):
            source.warn("The molecule is marked as a 2D drawing, so its lengths are not real ones.")
        for i, (position, element) in enumerate(_molecule(lines, counts), 1):
            yield model, lines.number, position, {"name": f"{element}{i}", "element": element}
        next((line for line in lines if line.startswith("$$$$")), None)


def read_mol(source: Input) -> Collector:
    return _gather(source, _mol_atoms(source), "molecule")
