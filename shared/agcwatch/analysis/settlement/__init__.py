"""Who is paid and who is charged."""
