"""What rules know of an instance before a schedule is begun: its features and a plan of modes."""
