"""The lab: a page on which a network is edited, and the server that simulates it."""
