"""The steps of the general reader. `data.reader` puts them in order."""
