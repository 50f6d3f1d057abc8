"""One round: solve the nodes, look at what is in their way, and split them by obstacle or by angle."""
