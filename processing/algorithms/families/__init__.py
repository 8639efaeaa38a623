"""The base classes of algorithms that share their parameters and outputs."""
