"""The settings of a design or a twin, and the folder of its instances."""
