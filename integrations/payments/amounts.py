"""How a provider counts money, where that differs from ISO 4217."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from .errors import BadAmount
from .money import CURRENCIES, Money, decimals_of


@dataclass(frozen=True)
class AmountRules:
    provider: str
    #: The least price, in major units. For other currencies only the provider can tell.
    minimums: Mapping[str, str]
    #: Currencies for which the provider counts other decimals than ISO does.
    decimals: Mapping[str, int] = field(default_factory=dict)
    #: Currencies whose unit its documents leave in doubt. A wrong guess would charge a multiple of the price.
    doubtful: tuple[str, ...] = ()

    def check_price(self, price: Money) -> None:
        self.to_wire(price)
        least = Money.parse(self.minimums.get(price.currency, "0"), price.currency)
        if price.minor < least.minor:
            raise BadAmount(f"{self.provider} charges no less than {least}.")

    def to_wire(self, money: Money) -> int:
        if money.currency in self.doubtful:
            raise BadAmount(f"{money.currency} cannot be charged through {self.provider}.")
        if money.minor <= 0:
            raise BadAmount("The amount must be more than zero.")
        amount = money.decimal.scaleb(self._decimals(money.currency))
        if amount % 1:
            raise BadAmount(f"{self.provider} takes only whole amounts of {money.currency}.")
        if CURRENCIES[money.currency] == 3 and amount % 10:
            raise BadAmount(f"{self.provider} needs the third decimal of {money.currency} to be 0.")
        return int(amount)

    def from_wire(self, amount: int, currency: str) -> Money:
        currency = currency.upper()
        return Money(int(Decimal(amount).scaleb(decimals_of(currency) - self._decimals(currency))), currency)

    def _decimals(self, currency: str) -> int:
        return self.decimals.get(currency, CURRENCIES[currency])
