"""Taking files in: unpacking them, telling whose they are, marking and storing them."""
