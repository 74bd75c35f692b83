"""Find the columns of counts, groups and versions, and say what became of every column."""
