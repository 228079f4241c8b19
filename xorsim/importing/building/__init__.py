"""From what a file says to a network, with a note on each choice."""
