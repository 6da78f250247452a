"""Sound as it happens: sound cards, a listener, and a station that other programs talk to."""
