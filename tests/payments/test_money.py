import pytest
from hypothesis import given
from hypothesis import strategies as st

from integrations import providers
from integrations.payments import CURRENCIES, BadAmount, Money


@pytest.mark.parametrize(
    ("typed", "currency", "minor", "shown"),
    [
        ("49.00", "EUR", 4900, "49.00 EUR"),
        (" 49 ", "eur", 4900, "49.00 EUR"),
        ("19.99", "USD", 1999, "19.99 USD"),
        ("499.5", "INR", 49950, "499.50 INR"),
        ("4900", "JPY", 4900, "4,900 JPY"),
        ("4900.00", "JPY", 4900, "4,900 JPY"),
        ("12.34", "KWD", 12340, "12.340 KWD"),
    ],
)
def test_an_amount_is_read_and_shown_in_its_currencys_decimals(typed, currency, minor, shown):
    money = Money.parse(typed, currency)

    assert (money.minor, str(money)) == (minor, shown)


@pytest.mark.parametrize(
    ("typed", "currency", "cause"),
    [
        *[
            (typed, "EUR", "like 49.00")
            for typed in ("", "49,00", "4,900", "-1", "1e3", "NaN", "€49", "9" * 13)
        ],
        ("4.900", "EUR", "at most 2 decimals"),
        ("49.5", "JPY", "no decimals"),
        ("4.000", "JPY", "no decimals"),
        ("49", "EURO", "not a currency"),
    ],
)
def test_an_unclear_amount_is_refused_and_never_rounded(typed, currency, cause):
    with pytest.raises(BadAmount, match=cause):
        Money.parse(typed, currency)


@given(st.integers(0, 10**12 - 1), st.sampled_from(list(CURRENCIES)))
def test_money_survives_being_written_and_read(minor, currency):
    money = Money(minor, currency)

    assert Money.parse(str(money.decimal), currency) == money


@pytest.mark.parametrize(
    ("price", "at_stripe", "at_razorpay"),
    [
        ("4900 JPY", 4900, 4900),
        ("12.340 KWD", 12340, 12340),
        ("499.50 INR", 49950, 49950),
        ("500 ISK", 50000, 500),
    ],
)
def test_the_provider_charges_the_price_in_its_own_units(shop, price, at_stripe, at_razorpay):
    link = shop.paid(price=price)

    assert shop.bank.link(link.id).amount == (at_stripe if shop.name == "stripe" else at_razorpay)
    assert shop.payment(link).amount == Money.parse(*price.split())


@pytest.mark.parametrize(
    ("price", "cause"),
    [("12.345 KWD", "third decimal"), ("0.49 INR", "no less than"), ("0 EUR", "more than zero")],
)
def test_a_price_that_cannot_be_charged_is_refused_before_any_call(shop, price, cause):
    with pytest.raises(BadAmount, match=cause):
        shop.link(price=price)
    assert not shop.world.sandbox.calls


def test_stripe_counts_ariary_whole(stripe_shop):
    assert stripe_shop.bank.link(stripe_shop.link(price="5000.00 MGA").id).amount == 5000
    with pytest.raises(BadAmount, match="only whole amounts"):
        stripe_shop.link(price="5000.40 MGA")


def test_a_price_goes_to_a_connected_provider_that_can_charge_it(world, settings):
    rupees, euros, shillings = Money(49950, "INR"), Money(4900, "EUR"), Money(9000, "UGX")
    assert list(map(providers.name_for, [rupees, euros, shillings])) == ["razorpay", "stripe", "razorpay"]

    settings.RAZORPAY_KEY_SECRET = ""
    assert providers.name_for(rupees) == "stripe"
    with pytest.raises(BadAmount, match="UGX cannot be charged through Stripe"):
        providers.name_for(shillings)

    settings.STRIPE_SECRET_KEY = ""
    with pytest.raises(BadAmount, match="No payment provider"):
        providers.name_for(euros)
