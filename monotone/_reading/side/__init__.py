"""The files that go with a panel: a market, factors, or the return on cash.

`series` reads one as the kind of series that is expected. `rates` finds the unit of an interest rate, and
`periods` puts the values on the panel's calendar. `characteristics` reads what describes the assets.
"""
