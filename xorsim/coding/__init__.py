"""The queues and moves of pairwise XOR coding, and codes made of them."""
