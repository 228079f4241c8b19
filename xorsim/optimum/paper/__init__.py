"""The columns of the paper's class of codes, and the pricing that finds them."""
