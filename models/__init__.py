"""Model descriptions, and the simulators compiled from them."""
