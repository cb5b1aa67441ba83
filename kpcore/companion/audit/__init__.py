"""The paper's claims, checked one by one, and the independent methods that check them."""
