"""Turn tables whose roles are known into one series for each region and measure."""
