"""Dates and durations."""

import re

import pandas as pd

from densiwidget.data.files.reader import Reader, excerpt
from densiwidget.data.notes import about

# Both Python and Arrow run these patterns, so they have no look-arounds.
_CLOCK = r"(?:(?:T|,? +)\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AaPp][Mm])?"
#: Such a name may stand for several zones: CST is in Chicago, Havana and Beijing.
_ZONE_NAME = r" (?:[A-FH-Z][A-Z]{1,3}T|MES?Z)"
_CLOCK += rf"(?: ?(?:Z|(?:UTC|GMT)(?:[-+]\d\d?(?::\d\d)?)?|[-+]\d\d(?::?\d\d)?)|{_ZONE_NAME})?)?"
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_MONTH += r"(?i:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\.?"
_YEAR_FIRST = r"\d{4}[-/.]\d\d?[-/.]\d\d?|(?:1[89]|20)\d\d-(?:0[1-9]|1[0-2])"
# With points, a short year needs two-digit neighbours, or version 1.2.10 would be a date.
_YEAR_LAST = r"\d\d?[-/]\d\d?[-/](?:\d\d){1,2}|\d\d?\.\d\d?\.\d{4}|\d\d\.\d\d\.\d\d"
_NAMED = rf"\d\d?[- ]{_MONTH}[- ](?:\d\d){{1,2}}|{_MONTH} (?:\d\d?,? )?\d{{4}}"
_NAMED += rf"|\d\d{_MONTH}\d{{4}}"  # As Stata and SAS write them.
DATE = rf"(?:{_YEAR_FIRST}|{_YEAR_LAST}|{_NAMED}){_CLOCK}"
_SPAN = r"(?:-?\d+ days?,? \+?|-)?\d+:[0-5]\d(?::[0-5]\d)?(?:\.\d+)?|-?\d+ days?"
_HALF_DAY = r"(?:0?[1-9]|1[0-2]):[0-5]\d(?::[0-5]\d)? ?[AaPp][Mm]"
DURATION = rf"(?:{_SPAN}|{_HALF_DAY})"

_PARTS = r"^(\d\d?)[-/.](\d\d?)[-/.](\d+)"


def dates(name: object, cells: "pd.Series[str]", reader: Reader) -> "pd.Series[pd.Timestamp]":
    """Convert to dates, with NaT for what is none. Those with a time zone are put in UTC."""
    texts = _with_plain_zones(name, cells.where(cells.str.fullmatch(DATE)), reader)
    year_last = texts.str.match(_PARTS).fillna(False).astype(bool)
    if year_last.any():
        texts = texts.mask(year_last, _year_first(name, texts[year_last], reader))
    moments = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
    # Only the rest go through the slow general parser, which would take 2024-13-01 for January.
    rest = moments.isna() & texts.notna() & ~texts.str.match(r"\d{4}.(?:1[3-9]|[2-9]\d)")
    if rest.any():
        others = pd.to_datetime(texts[rest], format="mixed", errors="coerce", utc=True)
        moments = moments.dt.as_unit("us").mask(rest, others.dt.as_unit("us"))
    if texts.str.contains(r":\d\d.*(?:Z|UTC|GMT|[-+]\d\d)").any():
        reader.note(f"{about(name)} has time zones, and was converted to UTC.")
        return moments
    return moments.dt.tz_localize(None)


def _with_plain_zones(name: object, texts: "pd.Series[str]", reader: Reader) -> "pd.Series[str]":
    """Drop zones' names, and write GMT+1 as +01, which the general parser would take for −01."""
    if len(named := texts[texts.str.contains(f"{_ZONE_NAME}$", na=False)]):
        reader.note(
            f"{about(name)} has times like {excerpt(named.iloc[0])}, which were read as the clock "
            "showed them, since a zone's name does not settle its offset."
        )
        texts = texts.str.replace(f"{_ZONE_NAME}$", "", regex=True)
    if texts.str.contains("[CT][-+]").any():
        for sign in "-+":
            texts = texts.str.replace(rf"(?:UTC|GMT)[{sign}](\d\b)", rf"{sign}0\1", regex=True)
        texts = texts.str.replace(r"(?:UTC|GMT)([-+])", r"\1", regex=True)
    return texts


def _year_first(name: object, texts: "pd.Series[str]", reader: Reader) -> "pd.Series[str]":
    """Rewrite 31/01/24 as 2024-01-31, in one order for the whole column."""
    dayfirst = reader.dayfirst
    if dayfirst is None:
        days_lead = texts.str.match(r"(?:1[3-9]|[23]\d)\D").sum()
        days_follow = texts.str.match(r"\d+\D(?:1[3-9]|[23]\d)\D").sum()
        example = texts.iloc[0]
        dotted = "." in example[:3]  # No country puts the month first with points.
        dayfirst = bool(days_lead > days_follow or (days_lead == days_follow and dotted))
        if days_lead == days_follow and not dotted:
            reader.note(
                f"{about(name)} has dates like {excerpt(example)}, which were read with the "
                "month first. If the day comes first, pass dayfirst=True.",
                doubtful=True,
            )
    texts = texts.str.replace(_PARTS, r"\3-\2-\1" if dayfirst else r"\3-\1-\2", regex=True)
    if texts.str.match(r"\d\d-").any():
        reader.note(f"{about(name)} has two-digit years, which were put in 1969 to 2068.")
        texts = texts.str.replace(r"^((?:69|[7-9]\d)-)", r"19\1", regex=True)
        texts = texts.str.replace(r"^(\d\d-)", r"20\1", regex=True)
    return texts


def note_serials(name: object, values: "pd.Series[float]", reader: Reader) -> None:
    """Point out dates that a spreadsheet exported as its count of days, from 1954 to 2064."""
    named = re.search(r"(?i)(?<![a-z])(?:date|day|datum|fecha|when)(?![a-z])", str(name))
    if named and values.dtype.kind in "if" and values.dropna().between(20_000, 60_000).all():
        reader.note(
            f"{about(name)} may be dates saved as a spreadsheet's day numbers. If so, convert it "
            "with pandas.to_datetime(column, unit='D', origin='1899-12-30').",
            doubtful=True,
        )


def durations(name: object, cells: "pd.Series[str]", reader: Reader) -> "pd.Series[pd.Timedelta]":
    """Convert to durations, with NaT for what is none. A time of day counts from midnight."""
    texts = cells.where(cells.str.fullmatch(DURATION))
    clock = texts[texts.str.fullmatch(_HALF_DAY, na=False)]
    short = texts[texts.str.fullmatch(r"-?\d+:\d\d").fillna(False)]
    # 59:30 beside 1:02:10 or 58:10.5 is a race time, and not 59 hours.
    minutes = clock.empty and texts.str.contains(r":.*[:.]").any()
    if len(clock):
        texts = texts.mask(
            texts.isin(clock), pd.to_datetime(clock, format="mixed").dt.strftime("%H:%M:%S")
        )
    if len(short):
        if len(clock):
            reading = "on the 24-hour clock. If that is wrong, add AM or PM"
        elif minutes:
            reading = "as minutes and seconds. If they begin with hours, write them as h:mm:ss"
        else:
            reading = "as hours and minutes. If they begin with minutes, write them as h:mm:ss"
        reader.note(
            f"{about(name)} has times like {excerpt(short.iloc[0])}, which were read {reading}.",
            doubtful=True,
        )
    # By way of a space: Python and Arrow share no way to write a digit straight after a group.
    padded = r"\1 0:\2" if minutes else r"\1\2:00"
    texts = texts.str.replace(r"^(-?)(\d+:\d\d(?:\.\d+)?)$", padded, regex=True)
    texts = texts.str.replace(r"^(-?) ", r"\1", regex=True)
    return pd.to_timedelta(texts, errors="coerce")
