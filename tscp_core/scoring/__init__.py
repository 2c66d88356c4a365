"""How intervals did, once the true values are in."""
