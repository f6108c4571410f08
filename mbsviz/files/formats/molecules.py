"""The atoms of PDB, mmCIF, MOL or SDF, and chemistry's XYZ. Of several models, one is read."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from mbsviz.files import layers, text
from mbsviz.files.columns import Columns, joined, named
from mbsviz.files.details import TEXT
from mbsviz.files.formats import numbers
from mbsviz.files.found import Found, fixed
from mbsviz.files.maps.features import as_numbers
from mbsviz.files.result import quoted
from mbsviz.files.source import Input
from mbsviz.files.tables.cells import is_number
from mbsviz.files.tables.names import names_coordinates
from mbsviz.solver.checks import InputError, check_size

# Its model, its line, its coordinates as written, and what else is known of it.
_Atom = tuple[Hashable, int, Sequence[str], Sequence[str]]

PDB_ATOM = re.compile(r"(?:ATOM[ \d]{2}|HETATM).{24}(?:[ \d-]{4}\.\d{3}){3}")
# What is known of an atom: where it stands on a PDB line, and its tags in mmCIF.
_FIELDS = {
    "atom": (slice(12, 16), "auth_atom_id", "label_atom_id"),
    "residue": (slice(17, 21), "auth_comp_id", "label_comp_id"),
    "chain": (slice(21, 22), "auth_asym_id", "label_asym_id"),
    "residue number": (slice(22, 27), "auth_seq_id", "label_seq_id"),
    "occupancy": (slice(54, 60), "occupancy", ""),
    "B factor": (slice(60, 66), "b_iso_or_equiv", ""),
    "element": (slice(76, 78), "type_symbol", ""),
}
_DECIMAL = re.compile(r"-?\d+\.\d+")
_CIF_WORD = re.compile(r"""'(.*?)'(?=\s|$)|"(.*?)"(?=\s|$)|(\S+)""")
_MOL_COUNTS = re.compile(r"[ \d]{6}.*V[23]000\s*")
_PROPERTIES = re.compile(r'(?i)\bproperties\s*=\s*"?((?:[^\s":]+:\w:\d+:)*?)pos:')


def _one_model(source: Input, atoms: Iterable[_Atom], keys: Sequence[str], noun: str) -> Found:
    """Models count in the order in which they first appear, though their atoms may be mixed."""
    models: dict[Hashable, int] = {}
    asked = text.whole_number(str(source.sheet or 1))
    chosen = (atom for atom in atoms if models.setdefault(atom[0], len(models) + 1) == asked)
    parts: list[Columns] = []
    for batch in text.batches(chosen, 2000):
        _, lines, positions, known = zip(*batch, strict=True)
        table = numbers.rows(source, [(lines, list(map(" ".join, positions)))], 3)
        parts.append(named("xyz", table))
        if source.keeps_columns:
            parts[-1] |= named(keys, np.array(known, TEXT))
        check_size(2000 * (len(parts) - 1) + len(batch), 3)
    if models:
        layers.first_of(source, len(models), noun)
    columns: Columns = {}
    for key in list(parts[0]) if parts else ():
        column = np.concatenate([part.pop(key) for part in parts])
        if column.dtype != TEXT or (key == "name" and column.any()):
            columns[key] = column
        elif column.any():
            columns[key] = as_numbers(column, key.casefold() == str(source.by).casefold())
        source.report()
    return fixed(source, columns, unit="Å", name_column="name")


def _with_name(known: list[str]) -> list[str]:
    """An atom's fields, after a name such as "A ALA 12 CA"."""
    atom, residue, strand, number = known[:4]
    return [" ".join(filter(None, (strand, residue, number, atom))), *known]


def _loose_atom(number: int, line: str) -> tuple[list[str], str]:
    """The position and name of an atom that does not keep to PDB's columns, as in PQR."""
    words = re.sub(r"(?<=\d)-(?=\d+\.)", " -", line).split()
    at = next((i for i, word in enumerate(words) if _DECIMAL.fullmatch(word)), len(words))
    position = words[at : at + 3]
    if len(position) < 3 or not all(map(_DECIMAL.fullmatch, position)):
        raise InputError(f"Line {number}: this PDB atom has no x, y and z.")
    return position, " ".join(words[2:at])


def _pdb_atoms(source: Input) -> Iterator[_Atom]:
    model, places = 0, [place for place, *_ in _FIELDS.values()]
    end = 54 if source.extension == ".pqr" else None  # where PQR has a charge and a radius
    for number, line in text.lines(source):
        if PDB_ATOM.match(line):
            line = line[:end]
            known = _with_name([line[place].strip() for place in places])
            yield model, number, (line[30:38], line[38:46], line[46:54]), known
        elif line.startswith(("ENDMDL", "MODEL ")) or line.rstrip() == "END":
            model += 1
        elif line.lstrip().startswith(("ATOM", "HETATM")):
            position, name = _loose_atom(number, line)
            yield model, number, position, [name, *[""] * len(places)]


def read_pdb(source: Input) -> Found:
    return _one_model(source, _pdb_atoms(source), ["name", *_FIELDS], "model")


def _cif_rows(lines: numbers.LineReader, tags: list[str]) -> Iterator[tuple[int, list[str]]]:
    """The rows of a table, each after its line. A row may go on over several lines."""
    words: list[str] = []
    ends = ("_", "loop_", "data_")
    for batch in lines.take_while(lambda line: not line.lstrip().startswith(ends)):
        for number, line in zip(*batch, strict=True):
            is_quoted = "'" in line or '"' in line
            words += map("".join, _CIF_WORD.findall(line)) if is_quoted else line.split()
            while len(words) >= len(tags):
                yield number, words[: len(tags)]
                del words[: len(tags)]
    if words:
        raise InputError(f"Line {number}: the table of atoms is cut short.")


def _cif_table(lines: numbers.LineReader) -> Iterator[_Atom]:
    """The atoms of the table whose tags come next."""
    start = lines.peek()[0]
    batches = lines.take_while(lambda line: line.lstrip().lower().startswith("_atom_site."))
    heads = [list(map("".join, _CIF_WORD.findall(line))) for _, own in batches for line in own]
    tags = [head[0].lower().removeprefix("_atom_site.") for head in heads]
    if not {"cartn_x", "cartn_y", "cartn_z"} <= set(tags):
        raise InputError(
            "This is a crystal's CIF with fractional coordinates, which mbsviz does not read. "
            "Convert it with: obabel FILE -O points.xyz."
        )
    # A tag that the table lacks leads to an empty word after each row.
    places = {tag: i for i, tag in enumerate(tags)}
    model = places.get("pdbx_pdb_model_num", -1)
    position = itemgetter(*(places[f"cartn_{axis}"] for axis in "xyz"))
    pairs = [(places.get(first, -1), places.get(other, -1)) for _, first, other in _FIELDS.values()]
    is_lone = all(len(head) > 1 for head in heads)  # a lone atom has its values beside its tags
    rows = [(start, [head[1] for head in heads])] if is_lone else _cif_rows(lines, tags)
    for number, row in rows:
        row.append("")
        known = [row[other] if row[first] in ".?" else row[first] for first, other in pairs]
        known = ["" if word in ".?" else word for word in known]
        yield (start, row[model]), number, position(row), _with_name(known)


def _cif_atoms(source: Input) -> Iterator[_Atom]:
    """Each data block has a table of its own."""
    lines = numbers.LineReader(source)
    while line := lines.peek()[1]:
        if line.lstrip().lower().startswith(("_atom_site.", "_atom_site_fract")):
            yield from _cif_table(lines)
        else:
            next(iter(lines))


def read_cif(source: Input) -> Found:
    return _one_model(source, _cif_atoms(source), ["name", *_FIELDS], "model")


def _v2000_atoms(lines: text.Lines, count: int) -> Iterator[tuple[int, list[str]]]:
    """The line of each atom, and its x, y, z and element."""
    atoms = list(islice(lines, count))
    for number, line in atoms:
        if line[5:26:10] == "...":  # wide numbers may touch
            yield number, [line[:10], line[10:20], line[20:30], line[31:34].strip()]
        else:
            yield number, [*line.split(), "x", "x", "x", ""][:4]
    if len(atoms) < count:
        raise InputError(f"The file is cut short: it holds {len(atoms)} of {count} atoms.")


def _v3000_atoms(lines: text.Lines) -> Iterator[tuple[int, list[str]]]:
    is_inside, held = False, ""
    for number, line in lines:
        held += line.rstrip().removeprefix("M  V30 ")
        if held.endswith("-"):  # the line goes on in the next
            held = held[:-1]
            continue
        words, held = held.split(), ""
        if words in (["END", "ATOM"], ["M", "END"]):
            return
        if is_inside and words:
            yield number, [*words[2:5], words[1]]
        is_inside = is_inside or words == ["BEGIN", "ATOM"]
    raise InputError("The file is cut short: its list of atoms does not end.")


def _mol_atoms(source: Input) -> Iterator[_Atom]:
    lines, model = text.lines(source), 0
    while header := [line for _, line in islice(lines, 3)]:
        # The counts belong on the fourth line, but headers gain and lose blank lines.
        near = chain(header, (line for _, line in islice(lines, 3)))
        counts = next(filter(_MOL_COUNTS.fullmatch, near), None)
        if counts is None and not model:
            raise InputError('This is not a MOL or SDF file: it has no "V2000" or "V3000" line.')
        if counts is None:
            if "".join(header).strip() or any(line.strip() for _, line in lines):
                source.warn(f"Left out what follows molecule {model}, which is not understood.")
            return
        model += 1
        if "".join(header[1:2])[20:22] == "2D" and str(source.sheet or 1) == str(model):
            source.warn("The molecule is marked as a 2D drawing, so its lengths are not real ones.")
        atoms = _v3000_atoms(lines) if "V3000" in counts else _v2000_atoms(lines, int(counts[:3]))
        for i, (number, (*position, element)) in enumerate(atoms, 1):
            yield model, number, position, [f"{element}{i}", element]
        next((line for _, line in lines if line.startswith("$$$$")), None)


def read_mol(source: Input) -> Found:
    return _one_model(source, _mol_atoms(source), ["name", "element"], "molecule")


def _is_tinker(words: list[str]) -> bool:
    """Tinker has no comment line, and numbers its atoms: "1 C x y z type bonds"."""
    has_position = len(words) > 5 and all(map(is_number, words[2:6]))
    return has_position and words[0] == "1" and words[1][0].isalpha()


def recognise_xyz(source: Input) -> bool:
    lines = [*source.start.split("\n"), "", ""][:3]
    first, comment, atom = (text.without_remark(line).split() for line in lines)
    has_count = bool(first) and first[0].isdigit() and not any(map(is_number, first[1:2]))
    if source.extension not in ("", ".xyz", ".txt") or not has_count:
        return False
    if _is_tinker(comment) or (len(first) == 1 and _PROPERTIES.search(lines[1])):
        return True
    if len(first) > 1 or len(atom) < 4 or not all(map(is_number, atom[1:4])):
        return False
    if atom[0][0].isalpha():
        return source.extension == ".xyz" or not names_coordinates(comment)
    # An atomic number, unless this is a cloud under a count and the comment is its first point.
    is_cloud = len(comment) > 2 and (all(map(is_number, comment)) or names_coordinates(comment))
    return not is_cloud and 0 < (text.whole_number(atom[0]) or 0) <= 118


def _frame_header(source: Input, lines: numbers.LineReader) -> tuple[int, str]:
    """The number of a frame's atoms, and its comment. In Tinker's files, that is its first atom."""
    number = lines.peek()[0]
    if not number:
        raise InputError(f"There is no frame {quoted(str(source.sheet))}; they count from 1.")
    if (count := text.whole_number("".join(lines.words()[:1]))) is None:
        raise InputError(f"Line {number} does not state the number of atoms.")
    following, comment = lines.peek()
    if following > number + 1:  # it was passed over, as blank or as a remark
        comment = "".join(source.start.split("\n")[1:2])
    elif not _is_tinker(comment.split()):
        lines.words()
    return count, comment


def _check_rest(source: Input, lines: numbers.LineReader) -> None:
    """Tell of what follows the frame that was read. VEC lines give a crystal's cell."""
    number, words = lines.peek()[0], lines.words()
    if not words or words[0].startswith("VEC"):
        return
    if words[0].isdigit() and len(words) < 4:
        if source.sheet is None:
            source.warn("Read the first of several frames. Choose another with --sheet.")
    elif sum(map(is_number, words)) >= 3:
        raise InputError(f"Line {number}: there are more atoms than the file states.")
    else:
        source.warn(f"Left out line {number} and on, after the atoms that are stated.")


def read_xyz(source: Input) -> Found:
    """A trajectory may be very long, so reading stops at the frame that was asked for."""
    lines, count, comment = numbers.LineReader(source), 0, ""
    if not (frame := text.whole_number(str(1 if source.sheet is None else source.sheet))):
        raise InputError(f"There is no frame {quoted(str(source.sheet))}; they count from 1.")
    for _ in range(frame):
        for _skipped in lines.take(count, "atom"):
            pass
        count, comment = _frame_header(source, lines)
    check_size(count, 3)
    element, skip = (1, 2) if _is_tinker(comment.split()) else (0, 1)
    if before := _PROPERTIES.search(comment):  # extended XYZ lists its columns as name:type:count
        skip = min(1000, sum(map(int, before[1].split(":")[2::3])))
    parts = []
    for batch in lines.take(count, "atom"):
        parts.append(named("xyz", numbers.rows(source, [batch], 3, 3, skip)))
        if skip and source.keeps_columns:
            symbols = [line.split(None, 2)[element] for line in batch[1]]
            parts[-1]["element"] = np.array(symbols, TEXT)
    _check_rest(source, lines)
    columns = joined(parts)
    if "element" in columns:
        columns["element"] = as_numbers(columns["element"])
    unit = None if re.search(r"(?i)\bbohr|\ba\.?u\b", comment) else "Å"
    return fixed(source, columns, unit=unit, name_column="element")
