"""Propagation models, which give the Shannon medium its channel gains."""
