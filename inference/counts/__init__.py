"""What all estimates share about counts: the days that they cover, weekdays and backlogs."""
