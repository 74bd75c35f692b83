"""What earlier releases called things, so that scripts written against them keep working.

`names` is the table, `lookup` applies it, and `adapters` has what needs more than a new name. Only
`flatcurve.import_hook` loads this package, when an old name is asked for.
"""
