"""The conditions behind an alert, each judged at the end of every minute."""
