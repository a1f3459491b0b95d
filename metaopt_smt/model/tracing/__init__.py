"""Turning a Python function into graph nodes, by running both sides of each branch and merging them.

Local variables are copied at a branch and merged where it ends. Lists, sets and dicts are shared between the sides,
so each write to one applies only under the condition of the code that makes it.
"""
