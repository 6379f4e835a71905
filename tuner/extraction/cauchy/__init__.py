"""The two Cauchy methods of Ruf's thesis, and the classical estimates of Qu."""
