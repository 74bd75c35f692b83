"""A stored fit as files: CSV, netCDF and an HTML report. `files` lists them."""
