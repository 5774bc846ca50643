"""Who may take what: entitlements, plans, vouchers and rosters.

Of the other apps it may import only `catalog`.
"""
