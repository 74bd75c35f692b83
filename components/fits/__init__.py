"""What pages share about fits: their form, their stored results, and words for them."""
