"""Speed, memory and gap measurements. Run them with `make bench`."""
