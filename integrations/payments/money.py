"""Money, in whole minor units as ISO 4217 counts them."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from .errors import BadAmount

_BY_DECIMALS = {
    0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF",
    2: """
        AED AFN ALL AMD AOA ARS AUD AWG AZN BAM BBD BDT BMD BND BOB BRL BSD BTN BWP BYN BZD CAD CDF CHF CNY
        COP CRC CUP CVE CZK DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GTQ GYD HKD HNL HTG HUF
        IDR ILS INR IRR JMD KES KGS KHR KYD KZT LAK LBP LKR LRD LSL MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR
        MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD PAB PEN PGK PHP PKR PLN QAR RON RSD RUB SAR SBD SCR SDG SEK
        SGD SHP SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TOP TRY TTD TWD TZS UAH USD UYU UZS VES WST XCD
        XCG YER ZAR ZMW ZWG
    """,
    3: "BHD IQD JOD KWD LYD OMR TND",
}
#: How many decimals each currency has.
CURRENCIES = dict(sorted((code, places) for places, codes in _BY_DECIMALS.items() for code in codes.split()))


def decimals_of(currency: str) -> int:
    if currency not in CURRENCIES:
        raise BadAmount(f"“{currency[:20]}” is not a currency. Give a code such as EUR or INR.")
    return CURRENCIES[currency]


@dataclass(frozen=True)
class Money:
    minor: int
    currency: str

    def __post_init__(self) -> None:
        decimals_of(self.currency)
        if type(self.minor) is not int:
            raise BadAmount("Money is a whole number of minor units, such as cents.")

    @classmethod
    def parse(cls, text: str, currency: str) -> Self:
        """Read "49.00". It never rounds, and refuses what reads two ways, such as "4,900" or "4.900" EUR."""
        currency = currency.strip().upper()
        places = decimals_of(currency)
        if not (found := re.fullmatch(r"([0-9]{1,12})(?:\.([0-9]+))?", text.strip())):
            example = cls(49 * 10**places, currency).decimal
            raise BadAmount(f"Write the amount like {example}, in at most 12 digits and with no commas.")
        whole, fraction = found[1], found[2] or ""
        if len(fraction) > places and fraction not in ("0", "00"):
            raise BadAmount(
                f"An amount in {currency} has {f'at most {places}' if places else 'no'} decimals."
            )
        return cls(int(whole + fraction[:places].ljust(places, "0")), currency)

    @property
    def decimal(self) -> Decimal:
        """In major units, with all of the currency's decimals: for forms, exports and localised pages."""
        return Decimal(self.minor).scaleb(-CURRENCIES[self.currency])

    def __str__(self) -> str:
        return f"{self.decimal:,f} {self.currency}"
