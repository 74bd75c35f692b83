"""Words and charts for scenarios that start from a filtered fit's last day."""
