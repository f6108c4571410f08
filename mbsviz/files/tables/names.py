"""What the name of a column says about it."""

import re
import unicodedata

_INDEX_NAME = re.compile(
    r"unnamed 0.*|(?:.* )?(?:id|index|idx|no|nr|number)|(?:f|object|point|node|row)id"
    r"|row(?: ?names?)?|point|pt|node|name|label"
)


def words(name: str) -> str:
    """The name in lower case, without accents or a unit in brackets, with spaces for marks."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:200])  # as in CustomerID
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced.casefold()))
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", plain)))


def is_index_name(name: str) -> bool:
    return name == "#" or _INDEX_NAME.fullmatch(words(name)) is not None
