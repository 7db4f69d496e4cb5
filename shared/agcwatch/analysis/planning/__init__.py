"""What a flexible load should buy and sell."""
