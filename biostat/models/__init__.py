"""The methods of a final analysis. They import statsmodels and scipy.stats: keep them off other packets' path."""
