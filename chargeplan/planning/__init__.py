"""From all methods' proposals to the one plan."""
