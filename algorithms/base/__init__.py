"""The classes that the tools derive from, and how they stream a layer through a tool of the library."""
