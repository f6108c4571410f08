"""The atoms of PDB, mmCIF, MOL or SDF, and chemistry's XYZ. Of several models, one is read."""

import re
from collections.abc import Hashable, Iterable, Iterator
from itertools import chain, islice

from mbsviz.files import layers, text
from mbsviz.files.columns import Records, named
from mbsviz.files.formats import numbers
from mbsviz.files.found import Found, fixed
from mbsviz.files.maps.features import as_numbers
from mbsviz.files.source import Input
from mbsviz.files.tables.cells import is_number
from mbsviz.files.tables.names import names_coordinates
from mbsviz.solver.checks import InputError

# Its model, its line, its coordinates as written, and what else is known of it.
_Atom = tuple[Hashable, int, Iterable[str], dict[str, str]]

PDB_ATOM = r"(?:ATOM[ \d]{2}|HETATM).{24}(?:[ \d-]{4}\.\d{3}){3}"
# What is known of an atom: where it stands on a PDB line, and its tags in mmCIF.
_FIELDS = {
    "atom": (12, 16, "auth_atom_id label_atom_id"),
    "residue": (17, 21, "auth_comp_id label_comp_id"),
    "chain": (21, 22, "auth_asym_id label_asym_id"),
    "residue number": (22, 27, "auth_seq_id label_seq_id"),
    "occupancy": (54, 60, "occupancy"),
    "B factor": (60, 66, "b_iso_or_equiv"),
    "element": (76, 78, "type_symbol"),
}
_CIF_WORD = re.compile(r"""'(.*?)'(?=\s|$)|"(.*?)"(?=\s|$)|(\S+)""")
_PROPERTIES = re.compile(r'(?i)\bproperties\s*=\s*"?([^\s"]*?)pos:')


def _gather(source: Input, atoms: Iterable[_Atom], noun: str, unit: str | None = "Å") -> Found:
    models: dict[Hashable, int] = {}
    asked, records = text.whole_number(str(source.sheet or 1)), Records()

    def positions() -> Iterator[tuple[int, str]]:
        for model, number, words, known in atoms:
            if models.setdefault(model, len(models) + 1) == asked:
                records.add(known if source.keeps_columns else {})
                yield number, " ".join(words)

    table = numbers.rows(source, positions(), 3)
    layers.first_of(source, len(models), noun)
    others = {
        k: own if k == "name" else as_numbers(own)
        for k, own in records.columns().items()
        if own.any()
    }
    return fixed(
        source,
        named("xyz", table) | others,
        unit=unit,
        name_column="name" if "name" in others else "element",
    )


def _named(known: dict[str, str]) -> dict[str, str]:
    parts = (known.get(key) for key in ("chain", "residue", "residue number", "atom"))
    return {"name": " ".join(filter(None, parts))} | known


def _pdb_atoms(source: Input) -> Iterator[_Atom]:
    model, fields = 0, list(_FIELDS.items())[: 4 if source.extension == ".pqr" else None]
    for number, line in text.lines(source):
        if line.startswith(("ENDMDL", "MODEL ")) or line.rstrip() == "END":
            model += 1
        elif re.match(PDB_ATOM, line):
            known = {key: line[start:end].strip() for key, (start, end, _) in fields}
            yield model, number, (line[30:38], line[38:46], line[46:54]), _named(known)
        elif line.lstrip().startswith(("ATOM", "HETATM")):  # PQR does not keep to the columns
            if not (found := re.search(r"(?<![\d.])" + r"(-?\d+\.\d+)\s*" * 3, line)):
                raise InputError(f"Line {number}: this PDB atom has no x, y and z.")
            yield (
                model,
                number,
                found.groups(),
                {"name": " ".join(line[: found.start()].split()[2:])},
            )


def read_pdb(source: Input) -> Found:
    return _gather(source, _pdb_atoms(source), "model")


def _cif_atoms(source: Input) -> Iterator[_Atom]:
    """A row may go on over several lines. Each data block has a table of its own."""
    names: list[str] = []
    words: list[str] = []
    block = 0
    for number, line in chain(text.content(source), [(0, "data_")]):
        line = line.strip()
        if line.lower().startswith("_atom_site_fract"):
            raise InputError(
                "This crystal's CIF has fractional coordinates. Convert it with: obabel FILE -O points.xyz."
            )
        if line.lower().startswith("_atom_site."):
            names.append(line.split()[0][11:].lower())
            words += line.split()[1:]  # a lone atom is not in a loop
            continue
        is_over = line.startswith(("_", "loop_", "data_"))
        if names and not is_over:
            words += (
                map("".join, _CIF_WORD.findall(line))
                if "'" in line or '"' in line
                else line.split()
            )
        while names and len(words) >= len(names):
            row, words = dict(zip(names, words, strict=False)), words[len(names) :]
            known = {
                key: next((row[t] for t in tags.split() if row.get(t, ".") not in ".?"), "")
                for key, (*_, tags) in _FIELDS.items()
            }
            position = [row[f"cartn_{axis}"] for axis in "xyz"]
            yield (block, row.get("pdbx_pdb_model_num")), number, position, _named(known)
        if is_over and names:
            if words:
                raise InputError("The table of atoms is cut short.")
            names, block = [], block + 1


def read_cif(source: Input) -> Found:
    return _gather(source, _cif_atoms(source), "model")


def _mol_atoms(source: Input) -> Iterator[_Atom]:
    lines, model, above = text.lines(source), 0, ["", ""]
    for _, counts in lines:
        if not re.fullmatch(r"[ \d]{6}.*V[23]000\s*", counts):
            above = [*above[-3:], counts]
            continue
        model += 1
        if above[-2][20:22] == "2D" and str(source.sheet or 1) == str(model):
            source.warn("The molecule is marked as a 2D drawing, so its lengths are not real ones.")
        count, skipped = int(counts[:3]), 0
        if "V3000" in counts:
            count, skipped = int(next(s for _, s in lines if "COUNTS" in s).split()[3]), 1
            next(line for _, line in lines if "BEGIN ATOM" in line or not count)
        for i in range(count):
            number, line = next(lines)
            while skipped and line.rstrip().endswith("-"):
                line = line.rstrip()[:-1] + next(lines)[1].removeprefix("M  V30 ")
            # Wide numbers may touch.
            words = (
                [line[:10], line[10:20], line[20:30], line[31:34].strip()]
                if line[5:26:10] == "..."
                else line.split()
            )
            position, element = (words[4:7], words[3]) if skipped else (words[:3], words[3])
            yield model, number, position, {"name": f"{element}{i + 1}", "element": element}
        next((line for _, line in lines if line.startswith("$$$$")), None)
        above = ["", ""]
    if model and "".join(above).strip():
        source.warn(f"Left out what follows molecule {model}, which is not understood.")


def read_mol(source: Input) -> Found:
    return _gather(source, _mol_atoms(source), "molecule")


def _is_tinker(words: list[str]) -> bool:
    """Tinker has no comment line, and numbers its atoms: "1 C x y z type bonds"."""
    return (
        len(words) > 5
        and all(map(is_number, words[2:6]))
        and words[0] == "1"
        and words[1][0].isalpha()
    )


def recognise_xyz(source: Input) -> bool:
    lines = [*source.start.split("\n"), "", ""][:3]
    first, comment, atom = (text.without_remark(line).split() for line in lines)
    if (
        source.extension not in ("", ".xyz", ".txt")
        or not first
        or not first[0].isdigit()
        or any(map(is_number, first[1:2]))
    ):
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


def _xyz_atoms(source: Input) -> Iterator[_Atom]:
    lines = text.lines(source)
    for frame, line in lines:
        words = text.without_remark(line).split()
        if not words or words[0].startswith("VEC"):
            continue
        if not words[0].isdigit() or (frame > 1 and len(words) > 3):
            if sum(map(is_number, words)) >= 3:
                raise InputError(f"Line {frame}: there are more atoms than the file states.")
            return source.warn(f"Left out line {frame} and on, after the atoms that are stated.")
        comment, count = next(lines), int(words[0])
        # Extended XYZ lists its columns in the comment, as name:type:count.
        listed = _PROPERTIES.search(comment[1])
        at = (
            2
            if _is_tinker(comment[1].split())
            else sum(map(int, listed[1].split(":")[2::3]))
            if listed
            else 1
        )
        own, found = chain([comment], lines) if at == 2 and not listed else lines, 0
        for number, line in islice((pair for pair in own if pair[1].strip()), count):
            found, words = found + 1, text.without_remark(line).split()
            yield frame, number, words[at : at + 3], {"element": words[at == 2]} if at else {}
        if found < count:
            raise numbers.cut_short(count, found, "atom")


def read_xyz(source: Input) -> Found:
    is_bohr = re.match(r"(?i).*\n.*(?:\bbohr|\ba\.?u\b)", source.start)
    return _gather(source, _xyz_atoms(source), "frame", None if is_bohr else "Å")
