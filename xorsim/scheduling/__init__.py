"""The choice of the transmit scenario of greatest weight."""
