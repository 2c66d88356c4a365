"""What the user asks for, as plain values: settings, limits, totals and goals."""
