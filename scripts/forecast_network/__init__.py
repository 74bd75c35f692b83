"""Train the forecast's network on simulated outbreaks. No real count is used."""
