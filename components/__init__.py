"""Pages, figures and HTTP routes. No science lives here."""
