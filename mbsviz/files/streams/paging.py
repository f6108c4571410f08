"""What a service says beside its JSON when that is only a part of the answer."""

import re
from collections.abc import Mapping

from mbsviz.files.result import quoted
from mbsviz.files.source import Input

_MORE = re.compile(
    r"exceededtransferlimit|(?:is)?truncated|incomplete(?:results)?|has(?:more|next(?:page)?)"
    r"|next(?:link|url|page|(?:page)?token|cursor)?"
)
_TOTAL = re.compile(r"numbermatched|matched|nhits|count|total(?:features|count|results|records)?")


def check(source: Input, members: Mapping[str, object], found: int) -> None:
    """`members` are those beside the `found` features or records, as `flat` names them."""
    for key, value in members.items():
        name = re.sub("[_-]", "", key.rpartition(".")[2].lower())
        links = value if name == "links" and isinstance(value, list) else []
        if (
            (_MORE.fullmatch(name) and value and value != "false")
            or (_TOTAL.fullmatch(name) and isinstance(value, float) and value > found)
            or any(isinstance(link, dict) and link.get("rel") == "next" for link in links)
            or (name == "remark" and str(value).startswith("runtime error"))  # from Overpass
        ):
            source.warn(
                f"The file's {quoted(key)} says that it is incomplete: the service stopped at its "
                "limit, or has more pages."
            )
            return
