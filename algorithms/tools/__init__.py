"""The algorithms of the toolbox. The provider takes the `ALGORITHMS` of every module here."""
