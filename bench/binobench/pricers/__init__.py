"""Everything that can be timed, behind one interface: variants, peers and users' pricers."""
