"""Messages and files in, tables out."""
