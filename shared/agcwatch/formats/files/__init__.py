"""Files as people have them, read into grids of cells, and cells into times, numbers and samples."""
