"""Each section is a function from an `Edition` to blocks. `reporting.packet.contents` lists them."""
