"""The load of the busiest link, over its capacity, when all demand is carried."""
