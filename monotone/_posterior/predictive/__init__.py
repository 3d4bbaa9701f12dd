"""The law of a period's returns under each stored draw: its density, its replicates and its missing cells."""
