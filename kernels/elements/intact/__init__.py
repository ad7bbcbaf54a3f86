"""Internal forces, in a vectorised pass over all elements that queues those not just elastic.

Each block of elements of one material goes through several loops without branches, since one would
be too long for the processor to overlap its turns. Those that follow indices take four elements at
a time, and the compiler vectorises the others.
"""
