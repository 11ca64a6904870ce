"""STOCOM, the stochastic construction method of Drexl and Gruenewald, as Mori and Tseng give it.

Sections and equations in this package are those of M. Mori and C. C. Tseng, "A genetic algorithm
for multi-mode resource constrained project scheduling problem", European Journal of Operational
Research 100 (1997) 134-141.
"""
