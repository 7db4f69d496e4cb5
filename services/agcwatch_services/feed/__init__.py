"""What fills the input topics: a simulated grid, or recorded files."""
