"""A region's trend and forecast, as Now, a fit's page and the HTML report show them."""
