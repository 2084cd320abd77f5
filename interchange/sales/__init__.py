"""One reader for forecasts, histories and actual sales, as other systems export them.

`opening` finds the table, makes it long and gives its columns their roles. `table`, `periods` and `summing` read its
labels and figures. `forecast`, `history` and `actuals` each make their own type of that, and `log` keeps the reading.
"""
