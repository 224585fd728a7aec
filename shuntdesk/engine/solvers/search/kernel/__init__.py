"""The search's inner loop, in Cython's pure-Python syntax.

`core.pyx` compiles these files as one unit, so that calls between them inline. They are never
imported as Python: their imports of each other are there for linters and readers.
"""
