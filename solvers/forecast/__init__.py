"""What a deployment achieves once vehicles are busy and trips vary."""
