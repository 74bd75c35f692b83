"""Recognise tables with a row for each case, and use their dates of onset and report."""
