"""The distributed reduction. It asks a complex for columns, and a team to move them."""
