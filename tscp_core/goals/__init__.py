"""What the user wants of the targets: each row's chance of it, and a shortlist."""
