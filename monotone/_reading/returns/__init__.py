"""Stage 3: from a `Panel` to decimal returns on one calendar.

`calendar` and `trading_days` line up the assets' own dates before any return is computed. `kind` and `units`
tell prices from returns and percent from decimals, with the statistics of `profile`. `periods` then computes
one return for each period.
"""
