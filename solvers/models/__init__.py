"""The location models, one a file, each to be read beside its paper."""
