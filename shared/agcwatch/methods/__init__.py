"""One published method a file: pure functions on arrays whose first axis is time. NaN is null."""
