"""The labels of rows that sum up a table, in many languages."""

import re
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from mbsviz.files.tables.names import folded


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_SUMS = _set(
    "total totals totale totali totales totaux totaal totalen totais totalt subtotal subtotals"
    " subtotale subtotales subtotaal grandtotal sum sums summe summen suma somme somma summa"
    " gesamt insgesamt gesamtsumme zwischensumme teilsumme endsumme gesamtergebnis ergebnis"
    " teilergebnis eindtotaal tussentotaal σ итого всего сумма razem ogolem celkem yhteensa toplam"
    " 合计 合計 小计 小計 总计 総計"
)
_AVERAGES = _set(
    "mean means average averages avg median mittelwert mittel durchschnitt moyenne mediane"
    " promedio mediana gemiddelde gemiddeld mediaan среднее 平均 平均值"
)
_SPREADS = _set(
    "stdev stddev std stdv deviation variance minimum maximum standardabweichung stabw varianz"
    " ecart desviacion desvio deviazione varianza variancia standaarddeviatie standaardafwijking"
    " variantie stderr quartile percentile standardfehler standaardfout quartil cuartil kwartiel"
    " percentil perzentil percentiel desv"
)
# These are also the names of people, places and states.
_SHARED = _set(
    "min max minimo maximo massimo media medio soma som sd var se sem n count range mode all"
    " overall anzahl spannweite nombre recuento conteggio contagem aantal rango etendue alle todos"
    " tous tutti ensemble tot statistics statistik statistiques estadisticas estatisticas"
    " statistiche statistieken summary zusammenfassung resumen resumo riepilogo error erreur erro"
    " errore centroid centroide schwerpunkt zwaartepunt baricentro barycentre"
)
_FILLERS = _set(
    "grand sub sous general generale geral complessivo parziale parcial of the for de des del da do"
    " di van der standard standaard estandar tipica tipico padrao type dev st value values wert"
    " est valor valeur valore arithmetic sample population rows points sites x y z"
)
_STATISTICS = _SUMS | _AVERAGES | _SPREADS | _SHARED
_INSTRUMENT = re.compile(r"total\w* ?sta[tz]ion|sta[tzc]\w+ total")
_WORD = re.compile(r"[^\W\d_]+")


class Grade(IntEnum):
    BLANK = 0  # no label, where other rows have one
    MENTION = 1  # a statistic among other words: "Total North", but also "Mean Creek"
    SHARED = 2  # nothing but a statistic, which is a name too: "Max"
    PLAIN = 3  # nothing but a statistic: "Total (12 sites)"


class Caption(NamedTuple):
    text: str
    grade: Grade
    sums: bool = False
    averages: bool = False


def caption(label: str) -> Caption | None:
    """What a row's label says of it, if it may mark a summary."""
    plain = folded(label[:200])
    if re.fullmatch(r"(?:25|50|75) ?%|∑|ø|⌀", plain):
        return Caption(label, Grade.SHARED)
    if plain in ("q1", "q3"):  # quartiles, but also quarters
        return Caption(label, Grade.MENTION)
    own = set(_WORD.findall(plain))
    if own.isdisjoint(_STATISTICS) or _INSTRUMENT.search(plain):
        return None
    outside = re.sub(r"[(\[].*", "", plain)
    main = set(_WORD.findall(outside)) - _FILLERS
    if any(re.match("subtot|zwischensum|teilsum|tussentot", word) for word in own):
        grade = Grade.PLAIN
    elif not main or main - _STATISTICS:
        grade = Grade.MENTION
    elif re.search(r"\d", outside):  # "N12" is a name, and "Total 2" may be
        if main <= _SHARED:
            return None
        grade = Grade.MENTION
    else:
        grade = Grade.SHARED if main <= _SHARED else Grade.PLAIN
    sums = not own.isdisjoint(_SUMS | {"soma", "som"})
    return Caption(label, grade, sums, not own.isdisjoint(_AVERAGES))


def captions(labels: Sequence[str]) -> dict[int, Caption]:
    """The same for a column of labels, by their places in it."""
    text = folded("\n".join(labels))
    if (
        not re.search("%|q[13]", text)
        and _STATISTICS.isdisjoint(_WORD.findall(text))
        and text.isascii()
    ):
        return {}
    found = {label: own for label in set(labels) if (own := caption(label))}
    return {i: found[label] for i, label in enumerate(labels) if label in found}
