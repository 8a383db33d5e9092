"""What comes in and goes out: element sets, epochs, text files, OEM and CSV."""
