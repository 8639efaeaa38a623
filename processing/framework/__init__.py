"""What Processing needs of an algorithm. Nothing here knows of ambulances."""
