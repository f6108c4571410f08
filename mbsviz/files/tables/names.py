"""What the name of a column says about it, in English and other languages."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from mbsviz.files.units import SPELLINGS, spaced

_ENGLISH = {
    "x": "x",
    "y": "y",
    "z": "z",
    "lon": "lon|lng|long|longitude",
    "lat": "lat|latitude",
    "east": "eastings?",
    "north": "northings?",
}
_OTHER = {
    "x": "abscis+[ae]|ascissa|abszisse",
    "y": "ordonnee|ordenada|ordinat[ae]",
    "lon": "longitud(?:ine|es)?|lae?ngengrade?|lengtegraad|oosterlengte|l[æe]ngdegrad|pituusaste"
    "|boylam|bujur|долгота|довгота|经度|經度|経度|" + unicodedata.normalize("NFKD", "경도"),
    "lat": "latitud(?:ine|es)?|breitengrade?|breedtegraad|noorderbreedte|breddegrad|leveysaste"
    "|enlem|lintang|широта|纬度|緯度|" + unicodedata.normalize("NFKD", "위도"),
    "east": "east|rechtswert|rechts|ostwert|ost|este?|leste|oost(?:ing)?",
    "north": "north|hochwert|hoch|nordwert|nord|norte|noord(?:ing)?",
}
# These have everyday meanings too, such as length and width.
_VAGUE = {
    "lon": "lae?nge|lengte|d[łl]ugosc|delka",
    "lat": "breite|breedte|szerokosc|sirka",
    "east": "e|rw|gkr",
    "north": "n|hw|gkh",
}
_AFFIX = (
    "pos|position|posicion|posicao|posizione|positie|[ck]oo?rd[a-z]*|point|punkt|punto|ponto|punt"
    "|loc|location|cent(?:er|re|roid|ro|roide)|axis|achse|eje|axe|eixo|asse|utm|gps|geo|decimal"
    r"|geogr[a-z]*|zemepisna|wgs|etrs|wgs84|84|89|e[5-7]|value|val|wert|waarde|valor|de|del|di|da|do|dezimal"
)
_UNITS = SPELLINGS | {
    **{"Å": "angstroms?", "px": "px|pix|pixels?", "au": "au", "pc": "pc", "kpc": "kpc"},
    "°": "deg|degrees?|dd|dms|grad|grados|graus|gradi|graden|degres",
}
_ANGLES = {"rad": "rad|radian(?:s|es|ts?|ti)?", "gon": "gons?|grads|gradians?|neugrad"}
# What a height is measured from, as in "ft AMSL", "m ü. NN" and "msnm".
_DATUM = (
    r"(?:a|a ?m|m) ?s ?l|[ab]gl|aod|odn|ahd|nap|ngf|rl|hae|(?:ue? ?)?(?:nh?n)|u ?[am]|s ?[ln] ?m"
    r"|(?:navd|ngvd|cgvd|dhhn|egm) ?\d*|(?:above|below|ue?ber|sobre) .*"
)
_FRAME = rf"(?:{_DATUM}|(?:utm|wgs|etrs|nad|epsg)[ :]?(?:\d+[a-z]?)?|local|grid)"
_UNIT_AT_END = re.compile(
    rf"(?: (?:in|en|em))? ((?:{'|'.join(_UNITS.values())})(?: ?(?:{_DATUM}))?)$"
)
_COMPASS = "[nsewoxy]|north|south|east|west|norte?|nord|su[rdl]|o?este?|ouest|ovest|ost|zuid"
_ANY_AXIS = "|".join([*_ENGLISH.values(), *_OTHER.values()])
_GLUED = re.compile(
    rf"({_AFFIX})?({_ANY_AXIS})({_AFFIX})?|(utm)([en])|([cp])([xyz])|(\w{{3,}}?)(latitude|longitude)"
    r"|([xy])(lat|long?)|(lat|long?)(d|dd|deg|dec)|(lat|lon|lng|latitude|longitude)(e[5-7])"
)
# An axis inside a word. Most such words are no coordinates, so only a pair of them counts.
_HIDDEN = (
    ("lat", r"(.*)lat(?:itude?)?(.*)"),
    ("lon", r"(.*)(?:longitude?|long?|lng)(.*)"),
    *((own, form) for own in "xyz" for form in (rf"{own}(\w{{2,}})", rf"(\w{{2,}}){own}")),
    ("east", r"(\w{3,})e"),
    ("north", r"(\w{3,})n"),
)
# The columns of minutes and of seconds that may follow one of degrees.
ANGLE_PARTS = (r"(?:.* )?(?:l\w+)?m(?:in\w*)?", r"(?:.* )?(?:l\w+)?s(?:e[cgk]\w*)?")
# Pairs with these words measure something along an axis, but are no position.
_NO_POSITION = re.compile(
    r"err\w*|sd|std\w*|sig\w*|var\w*|unc\w*|res\w*|rms\w*|tol\w*|dev\w*|diff\w*|delta|d|v|a|f"
    r"|vel\w*|speed|acc\w*|gyro?\w*|mag\w*|force|norm(?:al)?|n|dir\w*|rot\w*|angle|ori\w*tion"
    r"|size|scale|dim\w*|len\w*|extent|off\w*|shift|disp\w*|min\w*|max\w*|sec\w*|seg\w*|count|flag"
    r"|ref|hem\w*|id|index|fehler|wind|sales"
)
_INDEX_NAME = re.compile(
    r"unnamed 0.*|(?:.* )?(?:id|index|idx|no|nr|number|nummer)|(?:f|object|point|node|row)id"
    r"|row(?: ?names?)?|point|pt|node|name|label|id .*|[gpu]id|identifi[a-z]+|indice"
    r"|(?:punkt|punt|pkt|pnt|pt|point|hole|bh)(?:nummer|nr|no|num|id|name)?|pu?o?nto|pto"
)
_THING = re.compile(
    r"(?:(?:n|no|nr|num|numero|cod|code|codigo|codice)(?: d[eiou]l?)? )?"
    r"(?:(?:bore|drill) ?hole|hole|well|station|stn|site|sample|tree|marker|target|vertex|peg"
    r"|point|punto|ponto|bohrung|bohrloch|messpunkt|standort|probe|knoten|forage|sondage|sommet"
    r"|borne|matricule|estacion|estacao|stazione|vertice|sondeo|pozo|poco|furo|foro|muestra"
    r"|amostra|campione|boring|meetpunt|numero|num|nro|code|codigo|codice|key|serial"
    r"|plot|parcel(?:le|a)?|baum|arbre|arbol|albero|arvore|boom|paal|sondaggio|sondagem)"
)
_HEADING = re.compile(
    r"(?:.* )?(?:name|nom|nombre|nome|naam|year|jahr|annee|ano|anno|jaar|country|land|pays|pais"
    r"|paese|state|staat|estado|etat|stato|region|regione|regiao|regio|city|stadt|ville|ciudad"
    r"|cidade|citta|stad|ort|place|county|provinc\w+|gemeinde|commune|comune|municipio|gemeente"
    r"|product|item|category|code)"
)
_HEIGHT = re.compile(
    r"z|h|height|elev(?:ation|acion|acao)?|alt(?:itude?|itudine|ura|ezza)?|hoe?he|cota|cote"
    r"|quota|hoogte|hauteur|rl"
)
_OTHER_HEIGHT = re.compile(
    r"(?:(?:ortho|ell)[a-z]*|ground|surface|collar|reduced|point) (?:height|ht|elev\w*|level)|level"
)
_POSITION = re.compile(
    r"pos|posi(?:tion|cion|cao|zione|tie)|[ck]oo?rd[a-z]*|loc|location|ubicacion|standort|locatie"
    r"|point|punkt|punto|ponto|punt|cent(?:er|re|roid|ro)|xyz?|gps|geo"
)
_NEGATIVE = {"lon": "w|west|oeste|ouest|ovest", "lat": "s|south|sue?d|su[rl]|zuid"}


class AxisName(NamedTuple):
    role: str  # x, y, z, lon, lat, east or north
    stem: str  # the rest of the name, which the columns of one family share
    english: bool
    sure: bool  # whether the name alone shows that it is a coordinate
    vague: bool = False  # whether even a pair of such names may mean something else


def folded(text: str) -> str:
    """The text in lower case and without accents."""
    if text.isascii():
        return text.lower()
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())


def words(name: str) -> str:
    """The name folded, without a unit in brackets and with spaces for punctuation."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:200])  # as in CustomerID
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", folded(parted))))


def _axis(plain: str) -> AxisName | None:
    """The coordinate in a name's words, of which English ones count first and vague ones last."""
    if re.fullmatch(r"points [012]", plain):  # ParaView
        return AxisName("xyz"[int(plain[-1])], "points", True, True)
    plain = re.sub(r"^gk ([rh])$", r"gk\1", plain)  # Gauss-Krüger's Rechtswert and Hochwert
    parts: list[str] = []
    for word in _UNIT_AT_END.sub("", plain).split():
        glued = _GLUED.fullmatch(word)
        parts += filter(None, glued.groups()) if glued else [word]
    for table in (_ENGLISH, _OTHER, _VAGUE):
        found = [(r, w) for w in parts for r, form in table.items() if re.fullmatch(form, w)]
        if len({role for role, _ in found}) > 1:
            # As in "Latitud Norte" and "Northing Y".
            angles = [(role, w) for role, w in found if role in ("lon", "lat")]
            found = angles or [(role, w) for role, w in found if len(w) > 1]
            if len(found) != 1:
                return None
        if not found:
            continue
        role, word = found[0]
        rest = [part for part in parts if part != word]
        on_earth = role in ("lon", "lat")
        if on_earth:  # as in "Latitude N"
            rest = [w for w in rest if not re.fullmatch(_COMPASS, w)]
            if parts[-1] in ("d", "dd", "deg", "dec"):  # as in "LatD"; a d before it is a change
                rest = rest[:-1]
        known = all(re.fullmatch(_AFFIX, part) for part in rest)
        if not known and any(map(_NO_POSITION.fullmatch, rest)):
            return None
        vague = table is _VAGUE and not (known and rest)
        sure = not vague and (known or (on_earth and parts[-1] == word and word != "long"))
        return AxisName(role, " ".join(rest), table is _ENGLISH, sure, vague)
    return None


@lru_cache(maxsize=1024)
def axis(name: str) -> AxisName | None:
    """The coordinate that a name may stand for."""
    if not re.search(r"[^\W\d_]", name[:200]):
        return None
    opened = re.sub(r"[(\[]((?i:[xyz]|lat\w*|lon\w*|lng))[)\]]", r" \1 ", name[:200])
    return _axis(words(name)) or (_axis(words(opened)) if opened != name else None)


def hidden_axes(name: str) -> list[AxisName]:
    """What a name may stand for if another differs from it only by the axis, as RDX and RDY do."""
    plain = _UNIT_AT_END.sub("", words(name))
    found = []
    for own, form in () if _NO_POSITION.fullmatch(plain) else _HIDDEN:
        if (match := re.fullmatch(form, plain)) and not any(
            map(_NO_POSITION.fullmatch, " ".join(match.groups()).split())
        ):
            stem = match.expand(r"\1 \2") if own in ("lon", "lat") else match[1]
            found.append(AxisName(own, stem, False, False, own in ("east", "north")))
    return found


def names_west_or_south(name: str) -> bool:
    """Whether a heading such as "Longitude (°W)" counts degrees to the west or south."""
    # A degree sign may have been decoded as any letters.
    said = re.findall(r"[a-z]+", folded(re.sub(r"(?<![A-Za-z])[^ -~]+", " ", name[:200])))
    said = [word for word in said if not re.fullmatch(_UNITS["°"], word)]
    form = _NEGATIVE.get(role(name) or "")
    return bool(form and len(said) == 2 and re.fullmatch(form, said[1]))


def names_position(name: str) -> bool:
    """Whether the name is that of a whole position."""
    return _POSITION.fullmatch(words(name).rpartition(" ")[2]) is not None


def role(name: str) -> str | None:
    """Which coordinate a name stands for: x, y, z, lon, lat, east or north."""
    found = axis(name)
    return found.role if found and found.sure else None


def names_coordinates(names: Sequence[str]) -> bool:
    """Whether there is a pair such as x and y among the names."""
    roles = {role(name) for name in names}
    return any(pair <= roles for pair in ({"x", "y"}, {"lon", "lat"}, {"east", "north"}))


def _in_brackets(name: str) -> list[str]:
    return re.findall(r"[(\[]([^)\]]*)", name[:200])


def unit(name: str, other: str = "") -> str | None:
    """The unit in a name such as "X (mm)" or "x_mm", or else in the header's other row."""
    ending = _UNIT_AT_END.search(words(name)) or re.search(" (rad|radians|gon)$", words(name))
    texts = (*_in_brackets(name), ending[1] if ending else "", other, *_in_brackets(other))
    for text in filter(None, texts):
        if text in _UNITS:
            return text
        if text == "grad" and "grad" in _in_brackets(name) and (own := axis(name)) and own.english:
            return "gon"  # whereas the German Grad is a degree
        plain = re.sub("^(?:in|en|em) ", "", spaced(folded(text[:200])))
        for found, form in (_UNITS | _ANGLES).items():
            if re.fullmatch(rf"(?:{_FRAME} )?(?:{form})(?: ?{_FRAME})?", plain):
                return found
    return None


def possible_unit(name: str) -> str:
    """The words in a name's brackets, unless they name an axis or a datum."""
    for text in _in_brackets(name):
        is_frame = re.fullmatch(rf"(?:in )?{_FRAME}(?: {_FRAME})?|\d*", spaced(folded(text)))
        if not is_frame and not role(text):
            return text
    return ""


def is_index_name(name: str) -> bool:
    return name in ("#", "N°", "n°") or _INDEX_NAME.fullmatch(words(name)) is not None


def names_things(name: str) -> bool:
    """Whether whole numbers under this name, beside a position, number things such as wells."""
    return _THING.fullmatch(words(name)) is not None


def is_heading(text: str) -> bool:
    """Whether text is what heads a column of labels, such as "Country", and not one of them."""
    return bool(_HEADING.fullmatch(words(text))) or is_index_name(text) or names_things(text)


def is_height(name: str, plainly: bool = False) -> bool:
    """Whether it is a name such as "Elevation" or, less plainly, "Ortho Height" or "Level"."""
    bare = _UNIT_AT_END.sub("", words(name))
    return bool(_HEIGHT.fullmatch(bare) or (not plainly and _OTHER_HEIGHT.fullmatch(bare)))
