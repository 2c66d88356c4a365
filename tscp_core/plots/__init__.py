"""Results as Plotly figures, for pages and notebooks alike."""
