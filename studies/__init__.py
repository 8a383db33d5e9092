"""Studies, comparisons, plots, reports and the command line."""
