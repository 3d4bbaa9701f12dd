"""Column names that say what a column holds. Each tuple is in order of preference.

The names are a short cut, and they settle what values cannot. A file whose names are not here is
understood from its values, in `layouts/quotes.py`.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache

from monobayes.monotone._reading.options import Kind

_NUMBERING_OR_CURRENCY = re.compile(r"^\d\w?\. |(?<=.)[(\[]([A-Z]{3}|[$€£¥₹]|[百千万萬億亿]*[元円])[)\]]$")
_PER_SHARE = re.compile(r"(?<=.)per(share|unit)$")
# Devanagari to Thai. Their vowel signs are marks, and no letters to `\w`, but they tell words apart.
INDIC = "\u0900-\u0963\u0971-\u0e4e"


def folded(text: str) -> str:
    """Text without its case and accents."""
    if text.isascii():
        return text.lower()
    letters = (part for part in unicodedata.normalize("NFKD", text) if not _is_accent(part))
    return unicodedata.normalize("NFC", "".join(letters)).casefold().replace("ı", "i")


def _is_accent(character: str) -> bool:
    return unicodedata.category(character)[0] == "M" and not re.match(f"[{INDIC}]", character)


@lru_cache(maxsize=50_000)
def key(name: str) -> str:
    """A name as it is compared, so that `5. Adj. Close (USD)` matches `adj_close`."""
    return _PER_SHARE.sub("", re.sub(r"[\W_]", "", folded(_NUMBERING_OR_CURRENCY.sub("", name))))


def _words(text: str) -> tuple[str, ...]:
    return tuple(map(key, text.split()))


DATES = _words(
    "date dates dlycaldt mthcaldt caldt datadate tradedate datetime timestamp datum fecha data dato tarih "
    "дата 日期 交易日期 日付 날짜 일자 yyyymm yyyymmdd day week month quarter year period time"
)
IDENTIFIERS = _words("permno gvkey assetid securityid identifier ticker symbol isin cusip sedol permco")
# These may also be what an asset is called.
LOOSE_IDENTIFIERS = _words(
    "id tic ric secid tscode stockcode asset security stock instrument fund code 股票代码 证券代码 基金代码 "
    "代码 銘柄コード コード 종목코드 тикер name variable"
)

RETURNS = _words("ret dlyret mthret totalreturn return returns retx dlyretx mthretx")
ADJUSTED_PRICES = _words(
    "adjclose adjustedclose closeadj closeadjusted adjustmentclose adjusted adjprice adjustedprice adjnav "
    "totreturnindexgrossdvds totreturnindexnetdvds totalreturnindex 复权收盘价 后复权收盘价 前复权收盘价 "
    "复权净值 分配金再投資基準価額 調整後終値 수정종가"
)
NET_ASSET_VALUES = _words(
    "nav netassetvalue unitprice anteilswert anteilspreis valeurliquidative valorliquidativo "
    "valorquota andelsvärde 单位净值 基準価額 기준가"
)
RAW_PRICES = (
    _words(
        "close closelast closeprice closingprice pxlast lastprice last price prices prc dlyprc mthprc prccd "
        "prccm nav netassetvalue schlusskurs schluss kurs zuletzt clôture dernier cierre fechamento chiusura "
        "último ostatnio zamknięcie slotkoers slot slutkurs stängningskurs lukkekurs sluttkurs päätöskurssi "
        "kapanış şimdi закрытие цена 收盘 收盘价 收盤 收盤價 終値 종가"
    )
    + NET_ASSET_VALUES
)
PRICES = ADJUSTED_PRICES + RAW_PRICES
SIGNED_PRICES = _words("prc dlyprc mthprc altprc")  # CRSP marks a bid-ask average by a minus sign

PREVIOUS_CLOSES = _words("preclose prevclose previousclose 前收盘 前收盘价 昨收")
# The cumulative adjustment factors of CRSP and Compustat. Others are oriented by their values.
DIVISORS = _words("cfacpr dlycumfacpr mthcumfacpr ajexdi ajexm")
MULTIPLIERS = _words("trfd trfm")
DELISTING_RETURNS = _words("dlret")
OTHER_FIELDS = _words(
    "open high low volume vol stocksplits change openint pxopen pxhigh pxlow "
    "pxvolume adjopen adjhigh adjlow adjvolume vwap openprice highprice lowprice marketcap totalvolume "
    "turnover shrout sharesoutstanding marketprice bid ask bidprice askprice "
    "repurchaseprice saleprice eröffnung erster hoch tief volumen stücke ouverture ouv "
    "plushaut plusbas apertura abertura máximo máxima mínimo mínima massimo minimo otwarcie najwyższy "
    "najniższy wolumen açılış yüksek düşük hacim открытие откр макс мин объём 开盘 开盘价 開盤價 最高 "
    "最高价 最高價 最低 最低价 最低價 成交量 成交额 始値 高値 安値 出来高 시가 고가 저가 거래량"
)
_DISTRIBUTION = re.compile(
    r"(ex|cash|income)?(div(idend[eo]?[ns]?|s)?|dvd|distributions?|capitalgains?)(amt|amount|cash|paid)?"
    r"|ausschuttung(en)?|utdelning|udbytte|utbytte|osinko|dywidenda"
    r"|дивиденды?|分配金|配当金?|分红|配息|배당금|분배금"
)
_FUND_SIZE = re.compile(
    r"((total|fund)?netassets|totalassets|aum|tna|fundsize|assetsundermanagement|unitsoutstanding|fondsvolumen"
    r"|fondsvermogen|actifnet|encours|patrimonio(liquido|netto)?|純資産(総額)?|资产净值|순자산(총액)?)"
    r"(usd|eur|gbp|chf|jpy|in|m|mn|mm|mio|bn|millions?)*"
)
_FIELDS = {*RETURNS, *PRICES, *PREVIOUS_CLOSES, *DIVISORS, *MULTIPLIERS, *DELISTING_RETURNS, *OTHER_FIELDS}

REMARKS = _words("note notes remark remarks comment comments source status currency weekday bemerkung")
ROW_LABELS = ("", "unnamed0")

# These are searched for within a name or a title.
FACTOR = re.compile(r"fa[ck]?t(o|eu)r|因子|係数", re.IGNORECASE)
LOG_RETURNS = re.compile(
    r"(?<![a-z])(log(arithmic)?|ln)[\W_]?(ret|rend)|(ret(urn)?s?)[\W_]+log(?![a-z])|continuously compounded"
    r"|对数收益|対数収益",
    re.IGNORECASE,
)
YIELDS = re.compile(
    r"(?<!high.)(?<!high)(?<!dividend.)yields?(?![a-z])(?!.?(bond|fund|etf|index))|interest.rate|libor|euribor"
    r"|^(dgs|dtb|gs|tb)\d+(mo?s?)?$|^\^(tnx|irx|tyx|fvx)$|^\d+ ?(y|yr|years?|mo|months?)$",
    re.IGNORECASE,
)
YEARLY_RATES = re.compile(
    r"annual|yearly|per.(annum|year)|(?<![a-z])(p\.a|a\.a|sofr|sonia|saron|eonia|estr|tona|fed.?funds|dff|effr"
    r"|[a-z]{1,4}ibor|irx)(?![a-z])|€str",
    re.IGNORECASE,
)


def is_risk_free(name: str) -> bool:
    return key(name) in ("rf", "riskfree", "riskfreerate", "tbill", "tbills")


def is_date_name(name: str) -> bool:
    return key(name) in DATES


def is_field(name: str) -> bool:
    return key(name) in _FIELDS or is_distribution(name) or bool(_FUND_SIZE.fullmatch(key(name)))


def is_distribution(name: str) -> bool:
    return bool(_DISTRIBUTION.fullmatch(key(name)))


def preferred(names: Mapping[int, str], wanted: Iterable[str]) -> int | None:
    """The column with the most wanted name."""
    columns = {key(name): column for column, name in reversed(list(names.items()))}
    return next((columns[name] for name in wanted if name in columns), None)


def value_names(kind: Kind | None) -> tuple[str, ...]:
    return (*PRICES, "value", *RETURNS) if kind == "prices" else (*RETURNS, *PRICES, "value")


def kind_named(field: str) -> Kind | None:
    if key(field) in RETURNS:
        return "returns"
    return "prices" if key(field) in PRICES else None
