"""Stage 3: from a `Panel` to decimal returns on one calendar.

`calendar` lines up the assets' own dates. `kind` and `units` tell prices from returns and percent from
decimals, with the statistics of `profile`. `periods` then computes one return for each period.
"""
