"""Turn files, archives, workbooks and DataFrames into grids of text."""
