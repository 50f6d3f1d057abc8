"""What a search holds: what is asked, the open nodes, and the best rectangle and bound so far."""
