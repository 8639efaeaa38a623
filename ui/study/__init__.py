"""The stored study, and the work that is done on it. No widgets."""
