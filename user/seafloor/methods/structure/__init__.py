"""Surface multiples over a rough floor and real structure.

R is the earth's response from the sea surface to the sea surface. A node's downgoing pressure obeys
D = S - R D, where S is the direct wave, and that gives R. The multiples of its upgoing pressure are -R U.
"""
