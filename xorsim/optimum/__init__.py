"""The linear program: best rates, best codes and the rate region."""
