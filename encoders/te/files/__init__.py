"""Reading topologies, demands, paths and partition assignments."""
