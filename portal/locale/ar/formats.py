"""With Django's decimal comma, 12.340 KWD would read as twelve thousand in the Gulf."""

DECIMAL_SEPARATOR = "."
THOUSAND_SEPARATOR = ","
NUMBER_GROUPING = 3
