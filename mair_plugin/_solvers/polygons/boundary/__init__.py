"""The parts as the search sees them, and what it asks of their boundaries: contacts, distances and cuts."""
