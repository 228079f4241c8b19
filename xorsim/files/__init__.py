"""Scenario files, importers, codes and result folders."""
