"""Stripe Checkout. Only `client` loads Stripe's own package, which a web process can do without.

It may import `wire` and the shared modules of `payments`, and not the other provider's folder.
"""

from integrations.payments.amounts import AmountRules

API_URL = "https://api.stripe.com"
AMOUNTS = AmountRules(
    "Stripe",
    minimums={
        **dict.fromkeys(["AUD", "BRL", "CAD", "CHF", "EUR", "INR", "NZD", "SGD", "USD"], "0.50"),
        "AED": "2",
        "CZK": "15",
        "DKK": "2.50",
        "GBP": "0.30",
        "HKD": "4",
        "HUF": "175",
        "JPY": "50",
        "MXN": "10",
        "MYR": "2",
        "NOK": "3",
        "PLN": "2",
        "RON": "2",
        "SEK": "3",
        "THB": "10",
    },
    decimals={"ISK": 2, "MGA": 0},
    doubtful=("IQD", "LYD", "UGX"),
)
