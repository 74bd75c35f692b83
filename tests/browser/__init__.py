"""A package, so that Chromium and the shared server stop when its last test ends."""
