"""Who may take what: entitlements, plans, vouchers and rosters."""
