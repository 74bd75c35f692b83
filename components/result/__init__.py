"""The sections of a fit's result, for pages and the HTML report. `sections` lists them."""
