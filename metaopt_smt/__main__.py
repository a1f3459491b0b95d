"""`python -m metaopt_smt` is the `metaopt-smt` command."""

from metaopt_smt.cli.main import main

main()
