"""A finished fit as tables, and as a netCDF file that ArviZ opens."""
