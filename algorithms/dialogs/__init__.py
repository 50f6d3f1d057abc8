"""What the user sees before a run: toolbox folders, parameters and help."""
