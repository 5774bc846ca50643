"""Razorpay Payment Links."""

from integrations.payments.amounts import AmountRules

API_URL = "https://api.razorpay.com/v1"
AMOUNTS = AmountRules("Razorpay", minimums={"INR": "1"}, doubtful=("LYD", "MGA"))
