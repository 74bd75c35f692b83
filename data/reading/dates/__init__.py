"""Find the columns of dates, and give each row its day, week or month."""
