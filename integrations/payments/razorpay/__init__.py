"""Razorpay Payment Links.

It may import `wire` and the shared modules of `payments`, and not the other provider's folder.
"""

from integrations.payments.amounts import AmountRules

API_URL = "https://api.razorpay.com/v1"
AMOUNTS = AmountRules("Razorpay", minimums={"INR": "1"}, doubtful=("LYD", "MGA"))
