"""Stage 2: from tables to a `Panel` of values by date and asset.

`files` picks a sheet or joins a folder's files. `reshaping` turns a table of any other shape into a wide or
a long one, and is where a new layout goes. `header` names the columns and `roles` finds the dates and the
assets. Where an asset has several columns, `fields` picks one, with the evidence of `quotes`. `assembly`
then parses the cells and places them in a `Panel`.
"""
