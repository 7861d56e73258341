"""What the words in headers mean, in the languages that meters and portals use.

Patterns match `plain` text. A stem without `\\b` also matches inside a compound.
"""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case, no accents, and words apart: `RealPower_kW` becomes `real power kw`."""
    # Meters write active power from the grid as A+ or P+, and to it as A- or P-.
    text = re.sub(r"(?<![^\W_])[AP]\+|^\+[AP]\b", " import ", text[:300])
    text = re.sub(r"(?<![^\W_])[AP]-(?=\s*(?:$|[(\[]|[kM]?W))|^-[AP]\b", " export ", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])(?!Wh?\b)", " ", text)
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.sub(r"[\W_]+", " ", "".join(letters).casefold()).split())


class Words:
    """Whole words and stems, compiled on first use."""

    def __init__(self, whole: str, stems: str = "") -> None:
        self._pattern = "|".join([rf"\b(?:{'|'.join(whole.split())})\b", *stems.split()])

    def found_in(self, text: str) -> bool:
        return re.search(self._pattern, plain(text)) is not None

    def are_all_of(self, text: str) -> bool:
        return re.fullmatch(self._pattern, plain(text)) is not None

    def removed_from(self, text: str) -> str:
        return " ".join(re.sub(self._pattern, " ", plain(text)).split())


YEAR = Words("year yr yyyy jahr annee an ano anno jaar ar rok vuosi yil год 年")
MONTH = Words("month mo mon monat mois mes mese maand manad maned miesiac ay месяц 月")
DAY = Words("day dy dd tag jour dia giorno dag dzien gun день 日 day.of.month")
DAY_OF_YEAR = Words("doy day.of.year dayofyear julian.day jday")
DATE = Words("date datum fecha data dato day")
HOUR = Words(
    r"hours? hr he hh h stunde heures? horas? ora uur timme time godzina tunti saat hodina час "
    r"hourending period[eo]? interval sp slot block zeit uhrzeit tijd hhmm 時 時刻"
)
MINUTE = Words("minutes? min mi minuto minuut minuten 分")
TIME = Words(
    r"times? ts dt dates? data dato day hours? unix epoch utc gmt fecha hora heure mtu start end "
    r"period interval dia tag jour",
    "timestamp datetime datum zeit horodat tijd tidpunkt czas aika дата время 日時 时间 日期",
)
START = Words("start starting from von ab beginn? beginning anfang debut desde inicio van fra da")
END = Words(
    "end ending ended to until he bis ende fin hasta fim fine tot eind til till slut do",
    "hourending endtime enddate endzeit eindtijd",
)
INTERVAL_EDGE = Words(
    r"(?:interval|hour).(?:end|start|begin)\w* period.ending$ (?:end|start|beginning).of.*interval"
)
UTC = Words("utc gmt zulu")
ZONE = Words("time.?zone tz zeitzone")
LOCAL = Words("local locale lokal lokalzeit ortszeit")

LOAD = Words(
    r"loads? demand[ae]? usage use used last gc carga courbe.de.charge carico conso verbrauch",
    "consum consomm verbrauch verbruik netzlast lastgang bedarf forbruk forbrug kulutus zuzycie "
    "spotreba fogyaszt tuketim totaldemand потреблен нагрузк 需要 使用量 负荷 負荷 用电 消費",
)
IMPORT = Words(
    r"delivered mains grid purchased offtake drawal fwd forward ai ae e1 1.8.0 1.29.0 1.5.0",
    "import bezug afname soutir preliev prelev pobor pobran levering odber",
)
POWER = Words(
    "active real total ea elec",
    "power energ electric leistung puissance potenc potenz vermogen wirk strom мощност 電力 功率",
)
VALUE = Words(r"values? wert valeur valor valore waarde volume quantity menge amount readings? net")
TOTAL = Words("total sum gesamt summe totale totaal overall facility whole")
SITE = Words("home house building site facility")
UNIT = Words("units? uom", "einheit eenheid unite unidad unita enhet enhed yksikko jednostka")
GENERIC = Words("[kmg]?wh? interval total active energy power load demand usage consumption")
ELECTRICITY = Words("elec strom", "electri elektri")
DEMAND = Words("demand[ae]?")
MULTIPLIER = Words(
    "multiplier multiplying.factor multiplication.factor mf meter.constant ct.ratio",
    "wandlerfaktor wandlerkonstante",
)
PRICE = Words(
    "rates? rrp lmp lbmp spp smp mcp pun pvpc spot tariff?",
    "price preis prix precio preco prezz prijs pris hinta cena цена 価格 价格",
)
# A price in these currencies or markets is never several units for one kWh.
DEAR_CURRENCY = Words("eur usd gbp chf aud cad nzd rrp lmp lbmp settlement.point pun")
MONEY = Words("costs? charges eur usd gbp kosten cout coste importe bill billed currency")
PRODUCTION = Words(
    r"pv ppv\w* gg b1 output yield cf ac capacity.factor 2.8.0 2.29.0 gen",
    "solar wind photovolt generat generac produ[ckz] erzeug opwek eolien 発電",
)
EXPORT = Words(
    r"received feed.?in returned self to.grid grid.feed rev reverse surplus",
    "export(?!ed.data) einspeis inject inyec terug vertid immiss immess oddan autoconsum "
    "eigenverbr selfcons",
)
WEATHER = Words(
    r"temp oat t2m ghi dni dhi rh degc degf speed m.s w.m2 kw.m2 cloud\w* rain\w*",
    "temperat humid irradia radiation pressure dew.?point dry.?bulb precip 気温",
)
OTHER_MEASURE = Words(
    r"k?m?varh? volts? voltage amps? hz pf cos co2 gas water therms? ccf m3 soc carbon steam "
    r"k?btu mmbtu current(?!.(?:use|usage|load|demand|power|consum\w*|year|period))",
    "reactiv reakt blind reattiv inducti capacitiv frequen power.?factor spannung tension emission",
)
OTHER_UNIT = Words(
    r"k?m?varh? volts amps therms? thm [chm]cf [ns]?m.?3 smc ft3 k?btu mmbtu k?gal gallons? "
    r"lit(?:re|er)s? cubic.(?:met(?:re|er)s?|f[eo]+t) cu.ft dth"
)
GAS = Words("(?:natural.)?gas(?:.usage|.consumption)?")
GAS_OR_WATER = Words("gas gaz water", "erdgas gasverbr")
TARIFF = Words("rates? tariff?")
CHANNEL = Words("channel(?:.(?:id|no|number))? sequence")
STATUS = Words(r"status quality flags? estimat\w* actual revis\w* version dst time.?zone tz")
LABEL = Words(
    r"id no nr number code flags? status quality missing holiday week weekday season dst index "
    r"unnamed mprn mpan nmi prm cups ean serial duration account customer lat lon latitude "
    r"longitude year month postcode estimated ^sequence$",
    "identifi",
)
DERIVED = Words(
    r"max min maximum minimum peak forecast\w* predicted lag previous baseline apparent kva kvah "
    r"congestion loss losses controlled incl inkl including last.(?:year|month|week) prior "
    r"site.energy sequence.[2-9] intraday",
    "residual prognos previs vorjahr",
)
END_USE = Words(
    r"heat heating thermal cooling chilled chiller hvac lights lighting fans ev battery direct "
    r"directly",
    "direktverbr warme",
)
# The parts into which a meter splits one load.
BAND = Words(
    r"(?:super.|on.|off.?|mid.|part.)?peak shoulder day night high low normal [tpf][1-6] [hn]t "
    r"h[pc] tarif+[ae]?.?[1-9]\d? tarif+.[a-d] single.(?:tariff|rate) cheap "
    r"(?:fora.de.|super.)?vazio ponta cheias? rate.?[1-6] dag nacht dal piek normaal laag hoog "
    r"tag jour nuit standard economy valley heures.(?:pleines|creuses) punta llano valle "
    r"[12](?<=1.8.[12]) (?:hoch|nieder|dal|piek|laag|hoog|normaal|dag|nacht)tarie?f"
)
PHASE = Words("l[123] (?:phase|fase).?[123abcrstyb]")
CIRCUIT = Words("e[1-9] mains.[abc]")
REGISTER = Words(
    r"register counter index cumulative cumul\w* meter.reading lifetime totali[sz]er 1.8.0",
    "zahlerstand zaehlerstand meterstand lectura accumul kumul",
)

# The first letters of each month in English, German, French, Spanish, Portuguese, Italian, Dutch,
# the Nordic languages, Polish and Russian.
_MONTHS = (
    "jan ene gen sty янв", "feb fev lut фев", "mar mrz mrt maa maer мар", "apr avr abr kwi апр",
    "may mai mag mei maj маи мая", "jun juin giu cze июн", "jul juil lug lip июл",
    "aug aou ago sie авг", "sep set wrz сен", "oct okt out ott paz окт", "nov lis ноя",
    "dec dez dic des gru дек",
)  # fmt: skip


def month_number(word: str) -> int | None:
    name = plain(word)
    found = (n for n, stems in enumerate(_MONTHS, 1) if name.startswith(tuple(stems.split())))
    return next(found, None)
