"""A run's layers and parameters, as the library's sources and options."""
