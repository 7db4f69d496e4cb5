"""What the console and the report both draw: which columns make a chart, and in what words."""
