"""What a node sends, to whom, and what it does with what it hears."""
