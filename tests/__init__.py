"""A regular package, or the `tests` that Epydemix installs would be imported in its place."""
