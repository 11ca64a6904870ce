"""The genetic algorithm of Mori and Tseng. Sections and figures in this package are their paper's.

M. Mori and C. C. Tseng, "A genetic algorithm for multi-mode resource constrained project scheduling
problem", European Journal of Operational Research 100 (1997) 134-141.
"""
