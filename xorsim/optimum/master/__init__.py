"""The master problem of column generation, and the search that every class of codes shares."""
