"""Public functions, options and results, and the pipeline that all front ends share."""
