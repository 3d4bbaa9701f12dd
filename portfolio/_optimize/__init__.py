"""From an estimate and limits to optimal weights.

`estimate`, `limits` and `custom` read what the caller gave. `objectives` says what is optimal, and asks a
`solver` for it. That states each request as a `program`, which `pivoting` solves, or else `working_set`.
"""
