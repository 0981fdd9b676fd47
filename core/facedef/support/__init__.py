"""What helps when something has gone wrong: the logs, and a report for the developers."""
