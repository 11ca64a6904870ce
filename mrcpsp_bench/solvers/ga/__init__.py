"""The genetic algorithm of Mori and Tseng (section 3)."""
