"""The two engines, and the loop that drives either of them."""
