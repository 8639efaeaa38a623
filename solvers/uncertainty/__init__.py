"""Travel times that are not known to the minute."""
