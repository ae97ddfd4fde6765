"""What is learnt cycle by cycle, and its guard."""
