"""Turning a Python function into graph nodes, by running both sides of each branch and merging them.

Local variables are copied at a branch and merged where it ends. Lists, sets and dicts are shared between the sides,
so each write to one applies only under the condition of the code that makes it.

Whatever is translated has CPython's meaning, errors included. Where that is in doubt, raise `UntranslatableError`:
the function is then run and not translated, which costs speed and never gives a wrong proof.
"""
