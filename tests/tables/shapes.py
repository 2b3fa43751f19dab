"""One made-up history, written in the shapes of many providers' files. No figure here is a real quote."""

import datetime
import string
from dataclasses import dataclass

DATES = [datetime.datetime(2024, 3, day) for day in (6, 7, 8, 11, 12, 13, 14, 15)]
CLOSES = [1003.25, 1012.5, 998.75, 1021.4, 1017.05, 1030.0, 1009.6, 1015.35]
OPENS = [1000.0, 1004.1, 1011.9, 999.3, 1020.8, 1017.7, 1029.2, 1010.2]


class _Writer(string.Formatter):
    """{c:eu} is 1.003,25, {c:de} 1003,25, {c:fr} 1 003,25, {c:ch} 1'003.25 and {c:us} 1,003.25."""

    MARKS = {"eu": (".", ","), "de": ("", ","), "fr": ("\u202f", ","), "ch": ("'", "."), "us": (",", ".")}

    def format_field(self, value, spec):
        if spec not in self.MARKS:
            return super().format_field(value, spec)
        thousands, decimal = self.MARKS[spec]
        return f"{value:,}".translate({ord(","): thousands, ord("."): decimal})


@dataclass(frozen=True)
class Shape:
    """In `row`, c is the price to be found, x a price to be passed over, and d the date."""

    head: str
    row: str
    foot: str = ""
    column: str | None = None
    newest_first: bool = False
    encoding: str = "utf-8"
    has_dates: bool = True

    def text(self):
        rows = []
        for place, (date, close, first) in enumerate(zip(DATES, CLOSES, OPENS, strict=True)):
            fields = {
                "d": date,
                "before": date - datetime.timedelta(days=40),
                "c": close,
                "o": first,
                "h": round(max(first, close) + 1.5, 2),
                "l": round(min(first, close) - 2.25, 2),
                "x": round(2000.5 + 3.3 * (place * 5 % 7), 2),
                "r": round(close / first - 1, 4),
                "v": 1234567 + 98765 * (place * 3 % 5),
                "i": place,
                "n": place + 1,
                "unix": int(date.replace(tzinfo=datetime.UTC).timestamp()),
                "serial": (date - datetime.datetime(1899, 12, 30)).days,
            }
            rows.append(_Writer().format(self.row, **fields))
        lines = [self.head] * bool(self.head) + rows[:: -1 if self.newest_first else 1]
        return "\n".join(lines + [self.foot] * bool(self.foot)) + "\n"
