"""One reader for forecasts, histories and actual sales, as other systems export them.

`roles` finds the table and its columns, `unpivot` makes it long, and `table` reads its labels and figures.
`forecast`, `history` and `actuals` each make their own type of that.
"""
